package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.Access;
import dev.millrace.gateway.Gateway;
import dev.millrace.gateway.Integrations;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.UnknownHostWarnings;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.ops.media.MediaFeature;
import dev.millrace.ops.metrics.Lag;
import dev.millrace.ops.node.Addresses;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.NativeLibraries;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.ServerSettings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.signon.SignOnFeature;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Schnorr;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Worker;
import dev.millrace.sync.search.PeerSearch;
import dev.millrace.validator.ledger.LazyLedger;
import dev.millrace.validator.ledger.Ledger;
import dev.millrace.validator.ledger.LedgerPrecheck;
import dev.millrace.validator.screening.CountsFile;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The serving feature: the commands that run and inspect a relay, and the wiring of its gateway and metrics. */
public final class Serving implements Feature {

    @Override
    public List<Object> commands() {
        return List.of(new ServeCommand(), new StatusCommand(), new ReindexCommand(), new TrustCommand());
    }

    @Override
    public List<Setting<?>> settings() {
        return Stream.concat(
                        Stream.of(ServerSettings.BIND, ServerSettings.PORT, Monitoring.ADDRESS, Monitoring.LOG_FORMAT),
                        PeerSearchSetup.SETTINGS.stream())
                .toList();
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        Rules rules = CoreSettings.rules(new OmittedRules(state, settings).settings(), List.of());
        for (String pair : rules.search().extensions()) {
            if (!rules.indexes(pair.substring(pair.indexOf(':') + 1))) {
                findings.warn(
                        "search.extensions",
                        "search.extensions: " + Json.excerpt(pair) + " has no effect until its tag is in index.tags");
            }
        }
    }

    @Override
    public boolean needsIndex() {
        return false;
    }

    @Override
    public void attach(Node node) {
        Instant started = Instant.now();
        node.offer(StatusCommand.OPERATION, (arguments, conversation) -> conversation.send(status(node, started)));
        node.offer(
                TrustCommand.OPERATION,
                (arguments, conversation) -> TrustCommand.handle(node.store(), arguments, conversation));
        if (node.has(Role.INDEXER)) {
            Statistics statistics = new Statistics(node.meters(), () -> status(node, started));
            node.own(Worker.every(Duration.ofMinutes(1), "statistics", statistics::endMinute, node::fail))
                    .start();
            node.moderation().addMethod("stats", call -> statistics.report());
            boolean isServing = node.address().isPresent();
            node.moderation()
                    .addSlowMethod("explaintrust KEY", call -> TrustCommand.handle(node.store(), isServing, call));
        }
        node.offer(ReindexCommand.OPERATION, (arguments, conversation) -> {
            node.store().rebuild(percent -> conversation.send(Json.object().put("percent", percent)));
            conversation.send(Json.object().put("events", count(node.store())));
        });
    }

    /** Starts the gateway, or on a node without one only the monitoring port. Both close with the node. */
    public static void listen(Node node) throws BindException {
        Monitoring monitoring = startMonitoring(node);
        Optional<InetSocketAddress> metricsAddress = node.settings().get(Monitoring.ADDRESS);
        metricsAddress.ifPresent(address -> node.own(monitoring.listen(address)));
        if (node.has(Role.GATEWAY)) {
            openGateway(node, metricsAddress.isPresent() ? List.of() : List.of(monitoring.metricsRoute()));
        } else if (metricsAddress.isEmpty()) {
            node.own(monitoring.listen(node.address().orElseThrow()));
        }
    }

    private static Monitoring startMonitoring(Node node) {
        Monitoring monitoring = new Monitoring(node.meters(), node, node::statusFields);
        monitoring.registerCommon();
        if (node.has(Role.INDEXER)) {
            node.own(new Lag(node.log(), node.store()::behind, node.meters(), node::fail));
        }
        if (node.has(Role.GATEWAY)) {
            monitoring.registerConnections();
        }
        if (node.has(Role.SYNC)) {
            monitoring.registerPeers();
        }
        return monitoring;
    }

    private static void openGateway(Node node, List<Route> metrics) throws BindException {
        int threads = EventStore.READER_THREADS;
        // The queue holds at most a task or two for each connection.
        ThreadPoolExecutor workers = new ThreadPoolExecutor(
                threads,
                threads,
                0,
                TimeUnit.SECONDS,
                new LinkedBlockingQueue<>(),
                task -> new Thread(task, "reader"),
                new ThreadPoolExecutor.DiscardPolicy());
        node.<AutoCloseable>own(workers::shutdown);
        Limits limits = CoreSettings.limits(node.settings());
        Throttle throttle = new Throttle(AccessSettings.rates(node.settings()), node.control());
        node.onReload(settings -> throttle.updateRates(AccessSettings.rates(settings)));
        String version = Product.version();
        Services services = new Services(
                node.intake(),
                node.meters().measure(node.store()),
                node.control(),
                new Access(limits, node.control(), Clock.systemUTC()),
                throttle,
                node.moderation(),
                limits,
                () -> CoreSettings.info(node.settings(), version),
                () -> node.settings().get(CoreSettings.STYLE),
                new UnknownHostWarnings(),
                node::whyNotReady,
                node.meters()::turnedAway,
                workers,
                Optional.of(startPeerSearch(node, throttle)),
                CountsFile.at(node.folder().root().resolve("used-proofs")),
                new Integrations(
                        SignOnFeature.startTokens(node), SignOnFeature.startOidc(node), MediaFeature.start(node)));
        Gateway gateway = node.own(new Gateway(node.address().orElseThrow(), services, metrics));
        node.report(status -> status.put("connections", gateway.connections()));
    }

    private static PeerSearch startPeerSearch(Node node, Throttle throttle) {
        PeerSearchSetup.applyLimits(throttle, node.settings());
        node.onReload(settings -> PeerSearchSetup.applyLimits(throttle, settings));
        Supplier<Optional<Ledger>> ledger = node.ledger().isPresent() ? node::ledger : lazyLedger(node);
        LedgerPrecheck precheck = node.own(new LedgerPrecheck(ledger, node.control(), Clock.systemUTC()));
        return PeerSearchSetup.create(node.store(), node.control(), precheck, node::peers, node::settings);
    }

    private static LazyLedger lazyLedger(Node node) {
        Path scratch = node.folder().scratch();
        return node.own(new LazyLedger(
                node.log(), scratch.resolve("ledger"), () -> NativeLibraries.loadRocksDb(scratch), node::fail));
    }

    private static long count(EventStore store) {
        try (Snapshot snapshot = store.snapshot()) {
            return snapshot.count(List.of(Filter.ALL), Visibility.EVERYTHING).count();
        }
    }

    private static ObjectNode status(Node node, Instant started) {
        ObjectNode status = Json.object()
                .put("version", Product.version())
                .put("running", node.address().isPresent());
        node.address()
                .ifPresent(address -> status.put("url", Addresses.url(address))
                        .put("ready", node.whyNotReady().isEmpty())
                        .put(
                                "uptime_seconds",
                                Duration.between(started, Instant.now()).toSeconds()));
        node.whyNotReady().ifPresent(reason -> status.put("not_ready_because", reason));
        try {
            status.put("events", node.has(Role.INDEXER) ? Long.valueOf(count(node.store())) : null);
        } catch (Refused notReadyOrTooMany) {
            status.putNull("events");
        }
        String cluster = node.settings().get(CoreSettings.BOOTSTRAP);
        status.put(
                        "pubkey",
                        node.control().state().identity().map(SecretKey::pubkey).orElse(""))
                .put("signatures", Schnorr.fastest().name())
                .put("kafka", cluster.isEmpty() ? "embedded" : cluster)
                .put("partitions", node.log().topics().partitions())
                .put("data", node.folder().root().toString());
        int seeds = node.control().state().trustSeeds().size();
        status.put(
                "trust",
                seeds == 0 ? TrustCommand.NO_SEEDS_WARNING : "from " + seeds + (seeds == 1 ? " seed" : " seeds"));
        ArrayNode roles = status.putArray("roles");
        Stream.of(Role.values())
                .filter(node::has)
                .forEach(role -> roles.add(role.name().toLowerCase(Locale.ROOT)));
        node.addReports(status);
        return status;
    }
}
