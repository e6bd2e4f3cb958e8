package dev.millrace.ops.serving;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.node.Addresses;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Json;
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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "serve",
        description = "Runs the relay, until it gets SIGTERM or Ctrl-C.",
        footer = {
            "",
            "Examples:",
            "  millrace serve",
            "  millrace serve --port 7448 --data ./second-relay",
            "  millrace serve --bind 0.0.0.0 --set relay.urls=wss://relay.example.com",
            "  millrace serve --roles validator --set kafka.bootstrap=kafka1:9092"
        })
final class ServeCommand extends DataCommand {

    /** A node that takes longer than this is rebuilding something. It listens meanwhile, so that it can say how far it is. */
    private static final Duration USUAL_START = Duration.ofSeconds(5);

    private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(10);

    @Option(names = "--bind", paramLabel = "ADDRESS", description = "Where to listen (default: ${DEFAULT-VALUE}).")
    private String bind = "127.0.0.1";

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "The port for WebSocket and HTTP (default: ${DEFAULT-VALUE}).")
    private int port = 7447;

    @Option(
            names = "--roles",
            paramLabel = "ROLE",
            split = ",",
            description = "In a cluster, some of gateway, indexer, validator and sync (default: all).")
    private List<Role> roles = new ArrayList<>();

    @Override
    public Integer call() throws Exception {
        Logger log = LoggerFactory.getLogger(ServeCommand.class);
        Settings settings = data.settings();
        if (settings.get(Monitoring.LOG_FORMAT).equals("json")) {
            Logging.useJson();
        }
        InetSocketAddress address = freeAddress();
        Node node = Node.start(
                        data.product(),
                        data.folder(),
                        settings,
                        Optional.of(address),
                        roles.isEmpty() ? Role.ALL : Set.copyOf(roles))
                .orElseThrow(
                        () -> new Failure("the data folder " + data.folder().root() + " is in use by another relay"));
        Thread onSignal = new Thread(() -> stop(node, log), "stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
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
            Runtime.getRuntime().removeShutdownHook(onSignal);
            node.close();
        }
    }

    private static void serve(Node node, InetSocketAddress address, Logger log) throws InterruptedException {
        log.info(
                "Millrace {}, with its data in {}",
                Product.version(),
                node.folder().root());
        boolean ready = node.awaitReady(USUAL_START);
        try {
            Serving.listen(node);
        } catch (BindException e) {
            throw cannotListen(address, e);
        }
        while (!ready) {
            node.whyNotReady().ifPresent(reason -> log.info("Not ready yet: {}", reason));
            ready = node.awaitReady(PROGRESS_INTERVAL);
        }
        log.info("Ready{}", node.has(Role.GATEWAY) ? " at " + Addresses.url(address) : ", with no gateway");
    }

    /** A signal is the normal way to stop, so the status is 0 and not the JVM's 143. */
    private static void stop(Node node, Logger log) {
        log.info("Stopping");
        node.close();
        log.info("Stopped");
        Runtime.getRuntime().halt(0);
    }

    /** Tried first, so that a port in use is reported at once and not after the broker has started. */
    private InetSocketAddress freeAddress() {
        if (port < 0 || port > 65_535) {
            throw Failure.usage("--port must be from 0 to 65535");
        }
        InetSocketAddress address;
        try {
            address = new InetSocketAddress(InetAddress.getByName(bind), port);
        } catch (UnknownHostException e) {
            throw Failure.usage("--bind must be an address of this machine, not " + Json.excerpt(bind));
        }
        try (ServerSocket trial = new ServerSocket()) {
            trial.bind(address);
            return new InetSocketAddress(address.getAddress(), trial.getLocalPort());
        } catch (IOException e) {
            throw cannotListen(address, e);
        }
    }

    static Failure cannotListen(InetSocketAddress address, IOException cause) {
        return new Failure("cannot listen on port " + address.getPort() + " of " + address.getHostString() + ": "
                + Errors.describe(cause).toLowerCase(Locale.ROOT));
    }
}
