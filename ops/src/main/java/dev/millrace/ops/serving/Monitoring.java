package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.MonitorPort;
import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.ops.node.NodeHealth;
import dev.millrace.ops.settings.Setting;
import dev.millrace.schemas.node.MemoryBudget;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A serving node's Prometheus metrics: their settings, their registration, and the endpoint that serves them. */
final class Monitoring {
    static final Setting<Optional<InetSocketAddress>> ADDRESS = Setting.of(
                    "metrics.address", Optional.<InetSocketAddress>empty(), Monitoring::address)
            .means("`host:port` for `/metrics`, `/health` and `/ready`. `/metrics` then leaves the public port.");
    static final Setting<String> LOG_FORMAT = Setting.matching(
                    "console.format", "text", "text|json", "must be text or json")
            .means(
                    "`text`, or `json` to make each line that `serve` logs an object with `time`, `level`, `logger`, `thread` and `message`.");

    private static final Pattern HOST_AND_PORT = Pattern.compile("(\\S+):([1-9][0-9]{0,4})");
    private static final List<String> PEER_STATES =
            List.of("idle", "connecting", "syncing", "live", "waiting", "cooling");

    private final Meters meters;
    private final NodeHealth health;
    private final Supplier<ObjectNode> statusFields;

    /** {@code statusFields} supplies the fields that the node's parts add to {@code status}. */
    Monitoring(Meters meters, NodeHealth health, Supplier<ObjectNode> statusFields) {
        this.meters = meters;
        this.health = health;
        this.statusFields = statusFields;
    }

    /** Registers the metrics that a node has whatever its roles. */
    void registerCommon() {
        meters.gauge(
                "millrace.ready",
                "1 while /ready answers 200",
                () -> health.whyNotReady().isEmpty() ? 1 : 0);
        meters.count(
                "millrace.unprocessable.records",
                "Records on the raw topic that this node could not judge",
                meters, // The owner is weakly referenced, so it must be an object that lives as long as the node.
                owner -> statusFields.get().path("unprocessable_records").asDouble());
        MemoryBudget memory = MemoryBudget.ofProcess();
        meters.gauge("millrace.budget.used.bytes", "Memory that clients and peers hold", () -> (double) memory.used());
        meters.gauge("millrace.budget.size.bytes", "Memory that they may hold together", () -> (double) memory.limit());
    }

    void registerConnections() {
        meters.gauge(
                "millrace.connections",
                "Open WebSockets",
                () -> statusFields.get().path("connections").asDouble());
    }

    void registerPeers() {
        PEER_STATES.forEach(state -> meters.gauge(
                "millrace.peers", "Peers, by the state of this node's link", () -> countPeers(state), "state", state));
    }

    /** For the gateway to serve, if the metrics have no port of their own. */
    Route metricsRoute() {
        return Route.of(
                "GET",
                "/metrics",
                "Metrics for Prometheus",
                call -> Reply.of(200, MonitorPort.TEXT, Body.of(meters.scrape())));
    }

    /** The caller closes the port. */
    MonitorPort listen(InetSocketAddress address) {
        try {
            return new MonitorPort(address, meters::scrape, health::whyNotReady);
        } catch (BindException e) {
            throw ServeCommand.cannotListen(address, e);
        }
    }

    private double countPeers(String state) {
        return (double) statusFields
                .get()
                .path("peers")
                .valueStream()
                .filter(peer -> peer.path("state").asText().startsWith(state))
                .count();
    }

    private static Optional<InetSocketAddress> address(String text) {
        if (text.isBlank()) {
            return Optional.empty();
        }
        Matcher parts = HOST_AND_PORT.matcher(text.strip());
        if (!parts.matches() || Integer.parseInt(parts.group(2)) > 65_535) {
            throw new IllegalArgumentException("must be host:port, such as 127.0.0.1:9447");
        }
        InetSocketAddress address = new InetSocketAddress(parts.group(1), Integer.parseInt(parts.group(2)));
        if (address.isUnresolved()) {
            throw new IllegalArgumentException("its host must be an address of this machine");
        }
        return Optional.of(address);
    }
}
