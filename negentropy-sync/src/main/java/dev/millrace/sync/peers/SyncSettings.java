package dev.millrace.sync.peers;

import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.OutboxSettings;
import java.nio.file.Path;
import java.time.Duration;

/**
 * This node's federation settings.
 *
 * @param folder where each peer's refusal records and progress are stored
 * @param interval the mean time between a standing peer's passes
 * @param timeout how long a peer may send nothing while a request is pending
 * @param allowPrivate whether a followed list may name relays at private addresses
 */
public record SyncSettings(
        Path folder, Dialer dialer, Duration interval, Duration timeout, OutboxSettings outbox, boolean allowPrivate) {

    public SyncSettings(Path folder, Dialer dialer, Duration interval, Duration timeout, OutboxSettings outbox) {
        this(folder, dialer, interval, timeout, outbox, false);
    }
}
