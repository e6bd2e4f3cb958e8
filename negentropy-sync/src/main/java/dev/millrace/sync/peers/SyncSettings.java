package dev.millrace.sync.peers;

import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.OutboxSettings;
import java.nio.file.Path;
import java.time.Duration;

/**
 * How this node federates.
 *
 * @param folder holds the refusals that are remembered for each peer
 * @param interval the mean time between a standing peer's passes
 * @param timeout how long a peer may stay silent while it owes an answer
 * @param allowPrivate whether a followed list may name relays at private addresses
 */
public record SyncSettings(
        Path folder, Dialer dialer, Duration interval, Duration timeout, OutboxSettings outbox, boolean allowPrivate) {

    public SyncSettings(Path folder, Dialer dialer, Duration interval, Duration timeout, OutboxSettings outbox) {
        this(folder, dialer, interval, timeout, outbox, false);
    }
}
