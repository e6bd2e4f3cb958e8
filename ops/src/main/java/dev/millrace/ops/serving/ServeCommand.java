package dev.millrace.ops.serving;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.node.Addresses;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.ServerSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsInput;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.common.utils.internals.Exit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "serve",
        description = "Runs the relay, until it gets SIGTERM or Ctrl-C. SIGHUP reloads its settings.",
        footer = {
            "",
            "Examples:",
            "  millrace serve",
            "  millrace serve --port 7448 --data ./second-relay",
            "  millrace serve --bind 0.0.0.0 --set relay.urls=wss://relay.example.com",
            "  millrace serve --roles validator --set kafka.bootstrap=kafka1:9092"
        })
final class ServeCommand extends DataCommand {

    /** A node that takes longer is rebuilding something. It listens meanwhile, so that it can report progress. */
    private static final Duration INITIAL_READY_TIMEOUT = Duration.ofSeconds(5);

    private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(10);

    @Option(
            names = "--bind",
            paramLabel = "ADDRESS",
            description = "Where to listen (default: server.bind, or 127.0.0.1).")
    private @Nullable String bind;

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "The port for WebSocket and HTTP (default: server.port, or 7447).")
    private @Nullable Integer port;

    @Option(
            names = "--roles",
            paramLabel = "ROLE",
            split = ",",
            description = "In a cluster, some of gateway, indexer, validator and sync (default: all).")
    private List<Role> roles = new ArrayList<>();

    @Override
    public Integer call() throws Exception {
        Logger log = LoggerFactory.getLogger(ServeCommand.class);
        Settings settings = data.input(flags()).load();
        if (settings.get(Monitoring.LOG_FORMAT).equals("json")) {
            Logging.useJson();
        }
        InetSocketAddress address = freeAddress(settings);
        Node node = Node.start(
                        data.product(),
                        data.folder(),
                        settings,
                        Optional.of(address),
                        roles.isEmpty() ? Role.ALL : Set.copyOf(roles))
                .orElseThrow(
                        () -> new Failure("the data folder " + data.folder().root() + " is in use by another relay"));
        Thread shutdownHook = new Thread(() -> stop(node, log), "stop");
        Runtime.getRuntime().addShutdownHook(shutdownHook);
        Exit.setHaltProcedure((status, message) -> {
            log.error(
                    "Kafka cannot write its log, so the relay stops. See {}",
                    node.folder().logFile());
            Runtime.getRuntime().halt(Failure.FAILED);
        });
        try {
            serve(node, address, log);
            throw new Failure(
                    "the relay has failed: " + Errors.describe(node.failure().join()) + "; see "
                            + node.folder().logFile());
        } finally {
            Runtime.getRuntime().removeShutdownHook(shutdownHook);
            node.close();
        }
    }

    private void serve(Node node, InetSocketAddress address, Logger log) throws InterruptedException {
        log.info(
                "Millrace {}, with its data in {}",
                Product.version(),
                node.folder().root());
        logSettingsProblems(node, log);
        boolean ready = node.awaitReady(INITIAL_READY_TIMEOUT);
        try {
            Serving.listen(node);
        } catch (BindException e) {
            throw cannotListen(address, e);
        }
        watchSettings(node);
        ActivityLog activity = new ActivityLog(node.meters(), node::statusFields);
        node.own(Worker.every(ActivityLog.INTERVAL, "activity", activity::logIfActive, node::fail))
                .start();
        while (!ready) {
            node.whyNotRunning().ifPresent(reason -> log.info("Not ready yet: {}", reason));
            ready = node.awaitReady(PROGRESS_INTERVAL);
        }
        log.info("Ready{}", node.has(Role.GATEWAY) ? " at " + Addresses.url(address) : ", with no gateway");
    }

    private void watchSettings(Node node) {
        SettingsWatch.warnIfSighupIsUnavailable();
        SettingsWatch watch = new SettingsWatch(node::settings, new Reloader(data.product(), node, node.control()));
        node.report(watch::report);
        node.own(Worker.every(SettingsWatch.INTERVAL, "settings", watch::step, node::fail))
                .start();
    }

    /** Logs problems in the settings. The relay has already started with them, so none of them stops it. */
    private void logSettingsProblems(Node node, Logger log) {
        Findings findings = new Findings();
        data.findUnreadFiles(findings);
        SettingsCheck.run(data.product(), node.settings(), node.control().state(), findings);
        findings.all().forEach(finding -> log.warn("{}", finding.message()));
    }

    private List<SettingsInput.Flag> flags() {
        List<SettingsInput.Flag> flags = new ArrayList<>();
        if (bind != null) {
            flags.add(new SettingsInput.Flag("--bind", ServerSettings.BIND.key(), bind));
        }
        if (port != null) {
            flags.add(new SettingsInput.Flag("--port", ServerSettings.PORT.key(), port.toString()));
        }
        return flags;
    }

    /** A signal is the normal way to stop, so the status is 0 and not the JVM's 143. */
    private static void stop(Node node, Logger log) {
        log.info("Stopping");
        node.close();
        log.info("Stopped");
        Runtime.getRuntime().halt(0);
    }

    /** Binds the port once as a test, so that a port in use is reported before the broker starts. */
    private InetSocketAddress freeAddress(Settings settings) {
        String host = settings.get(ServerSettings.BIND);
        InetSocketAddress address;
        try {
            address = new InetSocketAddress(InetAddress.getByName(host), settings.get(ServerSettings.PORT));
        } catch (UnknownHostException e) {
            throw Failure.usage((bind == null ? ServerSettings.BIND.key() : "--bind")
                    + " must be an address of this machine, not " + Json.excerpt(host));
        }
        try (ServerSocket probe = new ServerSocket()) {
            probe.bind(address);
            return new InetSocketAddress(address.getAddress(), probe.getLocalPort());
        } catch (IOException e) {
            throw cannotListen(address, e);
        }
    }

    static Failure cannotListen(InetSocketAddress address, IOException cause) {
        return new Failure("cannot listen on port " + address.getPort() + " of " + address.getHostString() + ": "
                + Errors.describe(cause).toLowerCase(Locale.ROOT));
    }
}
