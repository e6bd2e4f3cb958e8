package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.peers.Links;
import java.util.List;
import java.util.stream.Collectors;

/** Prometheus gauges for the state and the lag of each of this node's links. */
final class PeerMeters {
    private PeerMeters() {}

    static void register(Links links, Meters meters) {
        gauge(links, meters, "millrace.peer.in.step", "1 while nothing is known to be owed either way", "in_step");
        gauge(links, meters, "millrace.peer.lag.seconds", "Time since the two were last in step", "lag_seconds");
        gauge(
                links,
                meters,
                "millrace.peer.lacking.here",
                "Events that the peer has listed, and that are still to come",
                "lacking_here");
        gauge(
                links,
                meters,
                "millrace.peer.lacking.there",
                "Events that are still to be sent to the peer",
                "lacking_there");
        meters.gauges(
                "millrace.peer.state",
                "1 for the state that the link is in",
                () -> links.status()
                        .valueStream()
                        .collect(Collectors.toMap(
                                peer -> List.of(
                                        "peer",
                                        id(peer),
                                        "state",
                                        peer.path("state").asText()),
                                peer -> 1.0,
                                Math::max)));
    }

    private static void gauge(Links links, Meters meters, String name, String help, String field) {
        meters.gauges(
                name,
                help,
                () -> links.status()
                        .valueStream()
                        .filter(peer -> peer.hasNonNull(field))
                        .collect(Collectors.toMap(
                                peer -> List.of("peer", id(peer)),
                                peer -> peer.path(field).asDouble(),
                                Math::max)));
    }

    /** The URL without its query string, which may be a secret. */
    private static String id(JsonNode peer) {
        return RelayConnection.normalize(peer.path("url").asText());
    }
}
