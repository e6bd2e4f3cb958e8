package dev.millrace.schemas.node;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayUrls;
import java.util.List;

/**
 * The settings that decide verdicts or shape the index. They are stored on the control topic, so that every node, and
 * every command run on a stopped relay's data, uses the same ones.
 *
 * @param relayUrls the relay's public addresses, normalised
 * @param indexedTags multi-letter tags that filters may use
 * @param searchTags more tags whose values are searchable, each as {@code kind:name}
 */
public record Rules(
        List<String> relayUrls,
        int maxEventBytes,
        int maxTags,
        int maxFutureSeconds,
        List<String> indexedTags,
        List<String> searchTags,
        AccessRules access,
        @Internal SearchRules search) {

    public static final Rules DEFAULTS = new Rules(List.of(), 2 << 20, 32_768, 15 * 60, List.of(), List.of());

    /** With the default rules for search. */
    public Rules(
            List<String> relayUrls,
            int maxEventBytes,
            int maxTags,
            int maxFutureSeconds,
            List<String> indexedTags,
            List<String> searchTags,
            AccessRules access) {
        this(
                relayUrls,
                maxEventBytes,
                maxTags,
                maxFutureSeconds,
                indexedTags,
                searchTags,
                access,
                SearchRules.DEFAULTS);
    }

    /** For an open relay with no owner. */
    public Rules(
            List<String> relayUrls,
            int maxEventBytes,
            int maxTags,
            int maxFutureSeconds,
            List<String> indexedTags,
            List<String> searchTags) {
        this(relayUrls, maxEventBytes, maxTags, maxFutureSeconds, indexedTags, searchTags, AccessRules.DEFAULTS);
    }

    /** Whether a URL in an event names this relay. */
    public boolean isOwnUrl(String url) {
        return RelayUrls.normalize(url).filter(relayUrls::contains).isPresent();
    }

    public boolean indexes(String tag) {
        char letter = tag.length() == 1 ? tag.charAt(0) : 0;
        return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || indexedTags.contains(tag);
    }

    /** Throws {@link Refused} for an event of this many bytes, if that is too many. */
    public void checkSize(int bytes) {
        if (bytes > maxEventBytes) {
            throw Refused.invalid("the event has " + bytes + " bytes, and the limit is " + maxEventBytes);
        }
    }

    /** The names in the JSON are those of the settings. */
    public String toJson() {
        ObjectNode json = access.toJson();
        relayUrls.forEach(json.putArray("relay.urls")::add);
        json.put("limits.max_event_bytes", maxEventBytes);
        json.put("limits.max_tags", maxTags);
        json.put("limits.max_future_seconds", maxFutureSeconds);
        indexedTags.forEach(json.putArray("index.tags")::add);
        searchTags.forEach(json.putArray("search.tags")::add);
        search.addTo(json);
        return json.toString();
    }

    static Rules fromJson(String text) {
        JsonNode json = Json.tree(text);
        return new Rules(
                Json.strings(json.path("relay.urls")),
                json.path("limits.max_event_bytes").asInt(DEFAULTS.maxEventBytes),
                json.path("limits.max_tags").asInt(DEFAULTS.maxTags),
                json.path("limits.max_future_seconds").asInt(DEFAULTS.maxFutureSeconds),
                Json.strings(json.path("index.tags")),
                Json.strings(json.path("search.tags")),
                AccessRules.fromJson(json),
                SearchRules.fromJson(json));
    }

    /** NIP-62: whether the value of a request's {@code relay} tag includes this relay. */
    @Internal
    public boolean isVanishTarget(String relayTag) {
        return relayTag.equals("ALL_RELAYS") || isOwnUrl(relayTag);
    }
}
