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
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * A relay to exchange events with. A standing peer is one that the operator has configured, as opposed to an outbox
 * relay or the target of a single pass. Standing peers and their keys are two sections of the control topic.
 *
 * @param url the URL as it is dialed
 * @param filter the first of its filters
 * @param addedMillis when the operator last added it, which resets its sync history; 0 if never
 * @param windowSeconds only events of at most this age are exchanged; 0 for any age
 * @param listedBy the key whose list names it, if it was not added by hand
 */
public record Peer(
        String url,
        Direction direction,
        Filter filter,
        boolean trusted,
        long addedMillis,
        List<Filter> moreFilters,
        long windowSeconds,
        Optional<String> listedBy) {
    public static final String SECTION = "peers";
    static final String KEYS = "peer-keys";

    /** The control section with the keys of the relays on followed lists, whether or not this relay dials them. */
    @Internal
    public static final String LISTED_KEYS = "listed-keys";

    /** With one filter, for events of any age. */
    public Peer(String url, Direction direction, Filter filter, boolean trusted, long addedMillis) {
        this(url, direction, filter, trusted, addedMillis, List.of(), 0, Optional.empty());
    }

    /** The peers that were added by hand, sorted by URL. */
    public static List<Peer> standing(ControlState state) {
        return new TreeMap<>(state.section(SECTION))
                .values().stream().map(json -> fromJson(Json.tree(json))).toList();
    }

    public static Optional<Peer> standing(ControlState state, String url) {
        return state.get(SECTION, id(url)).map(json -> fromJson(Json.tree(json)));
    }

    public static boolean isPeerSection(String section) {
        return section.equals(SECTION) || section.equals(KEYS) || section.equals(LISTED_KEYS);
    }

    public static Peer fromJson(JsonNode json) {
        return new Peer(
                json.path("url").asText(),
                Direction.parse(json.path("dir").asText()),
                FilterJson.parse(json.path("filter").toString()),
                json.path("trusted").asBoolean(),
                json.path("added_ms").asLong(),
                json.path("more_filters")
                        .valueStream()
                        .map(more -> FilterJson.parse(more.toString()))
                        .toList(),
                json.path("window_seconds").asLong(),
                Optional.ofNullable(json.path("listed_by").textValue()));
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("url", url).put("dir", direction.toString());
        json.set("filter", FilterJson.write(filter));
        moreFilters.forEach(more -> json.withArray("more_filters").add(FilterJson.write(more)));
        if (windowSeconds > 0) {
            json.put("window_seconds", windowSeconds);
        }
        listedBy.ifPresent(key -> json.put("listed_by", key));
        return json.put("trusted", trusted).put("added_ms", addedMillis);
    }

    /** An event is exchanged if it matches any of them. */
    public List<Filter> filters() {
        return Stream.concat(Stream.of(filter), moreFilters.stream()).toList();
    }

    /** {@code filters} must not be empty. */
    public Peer withFilters(List<Filter> filters) {
        List<Filter> more = List.copyOf(filters.subList(1, filters.size()));
        return new Peer(url, direction, filters.get(0), trusted, addedMillis, more, windowSeconds, listedBy);
    }

    /** A relay from that key's list, with this peer's direction, filters and window. It is never trusted. */
    @Internal
    public Peer asListed(String listedUrl, String key) {
        return new Peer(listedUrl, direction, filter, false, addedMillis, moreFilters, windowSeconds, Optional.of(key));
    }

    /** This peer, with the other's {@code trusted}, {@code addedMillis} and {@code listedBy}. */
    @Internal
    public Peer withTrustAndOriginOf(Peer other) {
        return new Peer(
                url, direction, filter, other.trusted, other.addedMillis, moreFilters, windowSeconds, other.listedBy);
    }

    /** The oldest {@code created_at} inside the sync window at that time; 0 if there is no window. */
    @Internal
    public long windowStart(Instant now) {
        return windowSeconds == 0 ? 0 : Math.max(0, now.getEpochSecond() - windowSeconds);
    }

    /**
     * The normalised URL. It identifies the peer in the control topic, in logs and on events, since the query string of
     * the dialed URL may be a secret.
     */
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

    /** The key that the peer authenticates with, once it is known. */
    public Optional<String> key(ControlState state) {
        return state.get(listedBy.isPresent() ? LISTED_KEYS : KEYS, id());
    }

    /** The control changes that add this peer. Without a key, the next one in its NIP-11 document is pinned. */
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
