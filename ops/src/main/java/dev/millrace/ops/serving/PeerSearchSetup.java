package dev.millrace.ops.serving;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.indexer.Indexer;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Precheck;
import dev.millrace.sync.KnownPeers;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Transport;
import dev.millrace.sync.search.PeerSearch;
import dev.millrace.sync.search.PeerSearchSettings;
import dev.millrace.sync.search.SearchContext;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** The settings of {@code scope:peers}, and the {@link PeerSearch} built from them. */
final class PeerSearchSetup {
    private static final Setting<Boolean> ENABLED = Setting.flag("search.peers", true)
            .means("Let a search with `scope:peers` ask the peers.")
            .asReloadable();
    private static final Setting<Integer> WAIT_MILLIS = Setting.number("search.peers_wait_ms", 2000, 100, 30_000)
            .means("How long such a search waits for the peers.")
            .asReloadable();
    private static final Setting<Integer> TOTAL_PER_MINUTE = Setting.number(
                    "search.peers_per_minute", 120, 1, 1_000_000)
            .means("Such searches by all of a node's clients together, exempt ones too.")
            .asReloadable();
    private static final Setting<Integer> PER_CLIENT_PER_MINUTE = Setting.number(
                    "search.peers_per_client_per_minute", 20, 1, 1_000_000)
            .means("Such searches from each address, and from each authenticated key.")
            .asReloadable();

    static final List<Setting<?>> SETTINGS = List.of(ENABLED, WAIT_MILLIS, TOTAL_PER_MINUTE, PER_CLIENT_PER_MINUTE);

    private PeerSearchSetup() {}

    /** {@code settings} is read for each search, so that a reload applies. */
    static PeerSearch create(
            Indexer store,
            Control control,
            Precheck precheck,
            Supplier<KnownPeers> peers,
            Supplier<Settings> settings) {
        SearchContext context = new SearchContext(
                store,
                control,
                precheck,
                text -> store.ranked().scorer(text),
                text -> store.ranked().withKeys(text));
        return new PeerSearch(context, peers, () -> read(settings.get()), Transport.sockets(), Scheduler.shared());
    }

    static void applyLimits(Throttle throttle, Settings settings) {
        throttle.limitPeerSearches(settings.get(PER_CLIENT_PER_MINUTE), settings.get(TOTAL_PER_MINUTE));
    }

    private static PeerSearchSettings read(Settings settings) {
        return new PeerSearchSettings(settings.get(ENABLED), Duration.ofMillis(settings.get(WAIT_MILLIS)));
    }
}
