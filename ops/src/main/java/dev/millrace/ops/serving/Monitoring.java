package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.MonitorPort;
import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.ops.metrics.Lag;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.Setting;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.MemoryBudget;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Points a serving node's gauges at its parts, and offers them where the settings say. */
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

    private Monitoring() {}

    /** Returns what the gateway is to serve: nothing, if the metrics have a port of their own. */
    static List<Route> start(Node node) {
        Meters meters = node.meters();
        meters.gauge(
                "millrace.ready",
                "1 while /ready answers 200",
                () -> node.whyNotReady().isEmpty() ? 1 : 0);
        meters.count(
                "millrace.unprocessable.records",
                "Records on the raw topic that this node could not judge",
                node,
                same -> reports(same).path("unprocessable_records").asDouble());
        MemoryBudget memory = MemoryBudget.ofProcess();
        meters.gauge("millrace.budget.used.bytes", "Memory that clients and peers hold", () -> (double) memory.used());
        meters.gauge("millrace.budget.size.bytes", "Memory that they may hold together", () -> (double) memory.limit());
        if (node.has(Role.INDEXER)) {
            node.own(new Lag(node.log(), node.store()::behind, meters, node::fail));
        }
        if (node.has(Role.GATEWAY)) {
            meters.gauge(
                    "millrace.connections",
                    "Open WebSockets",
                    () -> reports(node).path("connections").asDouble());
        }
        if (node.has(Role.SYNC)) {
            PEER_STATES.forEach(state -> meters.gauge(
                    "millrace.peers",
                    "Peers, by the state of this node's link",
                    () -> peers(node, state),
                    "state",
                    state));
        }
        Optional<InetSocketAddress> apart = node.settings().get(ADDRESS);
        apart.ifPresent(address -> listen(node, address));
        return apart.isPresent()
                ? List.of()
                : List.of(Route.of(
                        "GET",
                        "/metrics",
                        "Metrics for Prometheus",
                        call -> Reply.of(200, MonitorPort.TEXT, Body.of(meters.scrape()))));
    }

    static void listen(Node node, InetSocketAddress address) {
        try {
            node.own(new MonitorPort(address, node.meters()::scrape, node::whyNotReady));
        } catch (BindException e) {
            throw ServeCommand.cannotListen(address, e);
        }
    }

    private static double peers(Node node, String state) {
        return (double) reports(node)
                .path("peers")
                .valueStream()
                .filter(peer -> peer.path("state").asText().startsWith(state))
                .count();
    }

    static ObjectNode reports(Node node) {
        ObjectNode reports = Json.object();
        node.addReports(reports);
        return reports;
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
