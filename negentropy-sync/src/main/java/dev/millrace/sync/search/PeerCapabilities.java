package dev.millrace.sync.search;

import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Transport;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** Caches each current peer's search capabilities, from its NIP-11 document. Safe on any thread. */
final class PeerCapabilities {
    private static final int SEARCH_NIP = 50;
    private static final Duration CACHE_TTL = Duration.ofMinutes(10);
    private static final Duration FAILURE_TTL = Duration.ofSeconds(30);

    /** Only a document that lists NIPs, and not this one, shows that a peer cannot search. */
    record Capabilities(boolean lacksSearch, int maxLimit) {
        static final Capabilities NONE = new Capabilities(false, Integer.MAX_VALUE);

        static Capabilities of(RelayInformation document) {
            return new Capabilities(
                    document.lacks(SEARCH_NIP), document.limit("max_limit").orElse(NONE.maxLimit));
        }
    }

    /** One request for a document. All searches share it. */
    record Lookup(CompletableFuture<Capabilities> capabilities, long startedNanos) {
        Capabilities capabilitiesOrDefault() {
            return capabilities.isCompletedExceptionally() || !capabilities.isDone()
                    ? Capabilities.NONE
                    : capabilities.join();
        }

        private boolean isStale(long nowNanos) {
            return capabilities.isDone()
                    && nowNanos - startedNanos
                            > (capabilities.isCompletedExceptionally() ? FAILURE_TTL : CACHE_TTL).toNanos();
        }
    }

    /** Includes the time of adding, so that adding a peer again discards its entry. */
    private record Key(String url, long addedMillis) {
        static Key of(KnownPeer knownPeer) {
            return new Key(knownPeer.peer().url(), knownPeer.peer().addedMillis());
        }
    }

    private final Transport transport;
    private final Scheduler scheduler;
    private final Map<Key, Lookup> lookups = new HashMap<>();

    PeerCapabilities(Transport transport, Scheduler scheduler) {
        this.transport = transport;
        this.scheduler = scheduler;
    }

    synchronized Lookup of(KnownPeer knownPeer) {
        long now = scheduler.nanoTime();
        return lookups.compute(
                Key.of(knownPeer),
                (key, last) -> last == null || last.isStale(now) ? new Lookup(fetch(knownPeer), now) : last);
    }

    synchronized void retainOnly(List<KnownPeer> peers) {
        lookups.keySet().retainAll(peers.stream().map(Key::of).collect(Collectors.toSet()));
    }

    private CompletableFuture<Capabilities> fetch(KnownPeer knownPeer) {
        return CompletableFuture.completedFuture(knownPeer.peer().url())
                .thenCompose(url -> transport.information(RelayConnection.address(url), knownPeer.options()))
                .thenApply(Capabilities::of);
    }
}
