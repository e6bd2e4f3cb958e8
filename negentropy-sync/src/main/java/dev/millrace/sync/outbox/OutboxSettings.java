package dev.millrace.sync.outbox;

import dev.millrace.sync.client.Dialer;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Settings for NIP-65 outbox mode, which is off while there are neither keys nor an owner.
 *
 * @param owner whose follows are fetched as well as {@code keys}
 * @param lookupRelays where follow lists and relay lists are fetched from; normalised
 * @param resolver finds the addresses of relays that were learned from events, and may refuse them
 */
public record OutboxSettings(
        Set<String> keys, Optional<String> owner, List<String> lookupRelays, int maxRelays, Dialer.Resolver resolver) {}
