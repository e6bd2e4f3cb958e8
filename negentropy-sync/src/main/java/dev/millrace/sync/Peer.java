package dev.millrace.sync;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A relay to exchange events with. Standing peers are a section of the control topic, and their keys are another.
 *
 * @param url as it is dialed
 * @param addedMillis when the operator last added it, which starts its history afresh; 0 if never
 */
public record Peer(String url, Direction direction, Filter filter, boolean trusted, long addedMillis) {
    public static final String SECTION = "peers";
    static final String KEYS = "peer-keys";

    /** In the order of their URLs. */
    public static List<Peer> standing(ControlState state) {
        return new TreeMap<>(state.section(SECTION))
                .values().stream().map(json -> fromJson(Json.tree(json))).toList();
    }

    public static Optional<Peer> standing(ControlState state, String url) {
        return state.get(SECTION, id(url)).map(json -> fromJson(Json.tree(json)));
    }

    public static boolean isPeerSection(String section) {
        return section.equals(SECTION) || section.equals(KEYS);
    }

    public static Peer fromJson(JsonNode json) {
        return new Peer(
                json.path("url").asText(),
                Direction.parse(json.path("dir").asText()),
                FilterJson.parse(json.path("filter").toString()),
                json.path("trusted").asBoolean(),
                json.path("added_ms").asLong());
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("url", url).put("dir", direction.toString());
        json.set("filter", FilterJson.write(filter));
        return json.put("trusted", trusted).put("added_ms", addedMillis);
    }

    /** The normalised URL. It names the peer in the control topic, in logs and on events, since a query may be a secret. */
    @Internal
    public String id() {
        return id(url);
    }

    private static String id(String url) {
        return RelayUrls.normalize(url).orElse(url);
    }

    public boolean isStanding() {
        return addedMillis != 0;
    }

    /** The key that the peer proves itself with, once it is known. */
    public Optional<String> key(ControlState state) {
        return state.get(KEYS, id());
    }

    /** With no key, the one that the peer next shows in NIP-11 is taken. */
    public List<ControlChange> add(Optional<String> key) {
        return List.of(pin(key), ControlChange.put(SECTION, id(), toJson().toString()));
    }

    public ControlChange pin(Optional<String> key) {
        return new ControlChange(KEYS, id(), key);
    }

    public List<ControlChange> remove() {
        return List.of(ControlChange.remove(SECTION, id()), pin(Optional.empty()));
    }
}
