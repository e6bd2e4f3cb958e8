package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;

/** A diagram of the peers on a ring around this relay, in a box of {@link #WIDTH} by {@link #HEIGHT}. */
@Internal
public record PeerMap(List<Spot> spots, int radius) {
    public static final int WIDTH = 440;
    public static final int HEIGHT = 300;

    private static final int MAX_NAMED_PEERS = 8;
    private static final int MAX_NUMBERED_PEERS = 24;
    private static final int MAX_NAME_LENGTH = 18;

    /** One peer. {@code number} and {@code name} are empty if there are too many peers to label. */
    public record Spot(int x, int y, String number, String name, String health, String description) {
        /** The y coordinate of its label, on the side away from the line to this relay. */
        public int nameY() {
            return y < HEIGHT / 2 ? y - 20 : y + 29;
        }
    }

    /** From the result of {@code listpeers}. */
    public static PeerMap of(List<JsonNode> peers) {
        int count = peers.size();
        List<Spot> spots = new ArrayList<>();
        for (JsonNode peer : peers) {
            double angle = 2 * Math.PI * spots.size() / count - Math.PI * 0.8;
            String url = peer.path("url").asText();
            String host = url.replaceFirst("^wss?://", "");
            spots.add(new Spot(
                    (int) Math.round(WIDTH * (0.5 + 0.35 * Math.cos(angle))),
                    (int) Math.round(HEIGHT * (0.5 + 0.37 * Math.sin(angle))),
                    count > MAX_NUMBERED_PEERS ? "" : Integer.toString(spots.size() + 1),
                    count > MAX_NAMED_PEERS
                            ? ""
                            : host.length() > MAX_NAME_LENGTH ? host.substring(0, MAX_NAME_LENGTH - 1) + "…" : host,
                    health(peer),
                    url + ": " + peer.path("state").asText()));
        }
        return new PeerMap(spots, count > MAX_NUMBERED_PEERS ? 4 : 13);
    }

    /** The CSS class for a peer's state. */
    public static String health(JsonNode peer) {
        return switch (peer.path("state").asText().split("[ ,]", -1)[0]) {
            case "live" -> "good";
            case "connecting", "syncing" -> "busy";
            case "waiting", "cooling" -> "bad";
            default -> "idle";
        };
    }
}
