package dev.millrace.ops.serving;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.ops.node.NativeLibraries;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.search.HomeRelay;
import dev.millrace.sync.search.PeerSearch;
import dev.millrace.sync.search.SearchSettings;
import dev.millrace.validator.ledger.LazyLedger;
import dev.millrace.validator.ledger.Ledger;
import dev.millrace.validator.ledger.LedgerPrecheck;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** The settings and the wiring of {@code scope:peers}. */
final class PeerSearching {
    private static final Setting<Boolean> ENABLED = Setting.flag("search.peers", true)
            .means("Let a search with `scope:peers` ask the peers.")
            .asReloadable();
    private static final Setting<Integer> WAIT = Setting.number("search.peers_wait_ms", 2000, 100, 30_000)
            .means("How long such a search waits for the peers.")
            .asReloadable();
    private static final Setting<Integer> IN_ALL = Setting.number("search.peers_per_minute", 120, 1, 1_000_000)
            .means("Such searches by all of a node's clients together, exempt ones too.")
            .asReloadable();
    private static final Setting<Integer> PER_CLIENT = Setting.number(
                    "search.peers_per_client_per_minute", 20, 1, 1_000_000)
            .means("Such searches from each address, and from each authenticated key.")
            .asReloadable();

    static final List<Setting<?>> SETTINGS = List.of(ENABLED, WAIT, IN_ALL, PER_CLIENT);

    private PeerSearching() {}

    static PeerSearch start(Node node, Throttle throttle) {
        limit(throttle, node.settings());
        node.onReload(settings -> limit(throttle, settings));
        Supplier<Optional<Ledger>> ledger = node.ledger().isPresent() ? node::ledger : ownLedger(node);
        HomeRelay home = new HomeRelay(
                node.store(),
                node.control(),
                node.own(new LedgerPrecheck(ledger, node.control(), Clock.systemUTC())),
                text -> node.store().ranked().scorer(text),
                text -> node.store().ranked().withKeys(text));
        return new PeerSearch(home, node::peers, () -> read(node.settings()), Network.sockets(), Scheduler.shared());
    }

    private static LazyLedger ownLedger(Node node) {
        Path scratch = node.folder().scratch();
        return node.own(new LazyLedger(
                node.log(), scratch.resolve("ledger"), () -> NativeLibraries.loadRocksDb(scratch), node::fail));
    }

    private static void limit(Throttle throttle, Settings settings) {
        throttle.limitPeerSearches(settings.get(PER_CLIENT), settings.get(IN_ALL));
    }

    private static SearchSettings read(Settings settings) {
        return new SearchSettings(settings.get(ENABLED), Duration.ofMillis(settings.get(WAIT)));
    }
}
