package dev.millrace.sync.search;

import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Scheduler;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** What each peer's NIP-11 document says of search. It holds one entry for each present peer. Safe on any thread. */
final class Capabilities {
    private static final int SEARCH_NIP = 50;
    private static final Duration KEPT = Duration.ofMinutes(10);
    private static final Duration RETRY = Duration.ofSeconds(30);

    /** Only a document that lists NIPs, and not this one, shows that a peer cannot search. */
    record Claims(boolean lacksSearch, int maxLimit) {
        static final Claims NONE = new Claims(false, Integer.MAX_VALUE);

        static Claims of(RelayInformation document) {
            return new Claims(
                    document.lacks(SEARCH_NIP), document.limit("max_limit").orElse(NONE.maxLimit));
        }
    }

    /** One request for a document. All searches share it. */
    record Lookup(CompletableFuture<Claims> claims, long startedNanos) {
        Claims known() {
            return claims.isCompletedExceptionally() || !claims.isDone() ? Claims.NONE : claims.join();
        }

        private boolean isStale(long nowNanos) {
            return claims.isDone()
                    && nowNanos - startedNanos > (claims.isCompletedExceptionally() ? RETRY : KEPT).toNanos();
        }
    }

    /** Adding a peer again starts afresh. */
    private record Key(String url, long addedMillis) {
        static Key of(KnownPeer known) {
            return new Key(known.peer().url(), known.peer().addedMillis());
        }
    }

    private final Network network;
    private final Scheduler scheduler;
    private final Map<Key, Lookup> lookups = new HashMap<>();

    Capabilities(Network network, Scheduler scheduler) {
        this.network = network;
        this.scheduler = scheduler;
    }

    synchronized Lookup of(KnownPeer known) {
        long now = scheduler.nanoTime();
        return lookups.compute(
                Key.of(known), (key, last) -> last == null || last.isStale(now) ? new Lookup(fetch(known), now) : last);
    }

    synchronized void keepOnly(List<KnownPeer> peers) {
        lookups.keySet().retainAll(peers.stream().map(Key::of).collect(Collectors.toSet()));
    }

    private CompletableFuture<Claims> fetch(KnownPeer known) {
        return CompletableFuture.completedFuture(known.peer().url())
                .thenCompose(url -> network.information(RelayConnection.address(url), known.options()))
                .thenApply(Claims::of);
    }
}
