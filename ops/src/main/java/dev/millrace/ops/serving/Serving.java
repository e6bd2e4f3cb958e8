package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.Access;
import dev.millrace.gateway.Gateway;
import dev.millrace.gateway.Integrations;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.UnknownAddresses;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.ops.media.Media;
import dev.millrace.ops.node.Addresses;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.KeptRules;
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
import dev.millrace.validator.screening.CountsFile;
import java.net.BindException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** The commands that run a relay and look after it. */
public final class Serving implements Feature {

    @Override
    public List<Object> commands() {
        return List.of(new ServeCommand(), new StatusCommand(), new ReindexCommand(), new TrustCommand());
    }

    @Override
    public List<Setting<?>> settings() {
        return Stream.concat(
                        Stream.of(ServerSettings.BIND, ServerSettings.PORT, Monitoring.ADDRESS, Monitoring.LOG_FORMAT),
                        PeerSearching.SETTINGS.stream())
                .toList();
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        Rules rules = CoreSettings.rules(new KeptRules(state, settings).settings(), List.of());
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
                (arguments, conversation) -> TrustCommand.answer(node, arguments, conversation));
        if (node.has(Role.INDEXER)) {
            Statistics statistics = new Statistics(node, () -> status(node, started));
            node.own(Worker.every(Duration.ofMinutes(1), "statistics", statistics::endMinute, node::fail))
                    .start();
            node.moderation().offer("stats", call -> statistics.report());
            node.moderation().offerSlow("explaintrust KEY", call -> TrustCommand.answer(node, call));
        }
        node.offer(ReindexCommand.OPERATION, (arguments, conversation) -> {
            node.store().rebuild(percent -> conversation.send(Json.object().put("percent", percent)));
            conversation.send(Json.object().put("events", count(node)));
        });
    }

    /** Opens the node to clients, or without a gateway to monitoring alone, until it is closed. */
    public static void listen(Node node) throws BindException {
        List<Route> metrics = Monitoring.start(node);
        if (node.has(Role.GATEWAY)) {
            openGateway(node, metrics);
        } else if (!metrics.isEmpty()) {
            Monitoring.listen(node, node.address().orElseThrow());
        }
    }

    private static void openGateway(Node node, List<Route> metrics) throws BindException {
        int threads = EventStore.READING_THREADS;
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
        node.onReload(settings -> throttle.change(AccessSettings.rates(settings)));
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
                new UnknownAddresses(),
                node::whyNotReady,
                node.meters()::turnedAway,
                workers,
                Optional.of(PeerSearching.start(node, throttle)),
                CountsFile.at(node.folder().root().resolve("used-proofs")),
                new Integrations(SignOnFeature.startTokens(node), SignOnFeature.startOidc(node), Media.start(node)));
        Gateway gateway = node.own(new Gateway(node.address().orElseThrow(), services, metrics));
        node.report(status -> status.put("connections", gateway.connections()));
    }

    static long count(Node node) {
        try (Snapshot snapshot = node.store().snapshot()) {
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
            status.put("events", node.has(Role.INDEXER) ? Long.valueOf(count(node)) : null);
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
        status.put("trust", seeds == 0 ? TrustCommand.UNSEEDED : "from " + seeds + (seeds == 1 ? " seed" : " seeds"));
        ArrayNode roles = status.putArray("roles");
        Stream.of(Role.values())
                .filter(node::has)
                .forEach(role -> roles.add(role.name().toLowerCase(Locale.ROOT)));
        node.addReports(status);
        return status;
    }
}
