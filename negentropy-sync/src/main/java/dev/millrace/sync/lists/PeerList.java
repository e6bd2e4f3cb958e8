package dev.millrace.sync.lists;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Optional;

/**
 * A signed list of relays: a kind 39105 event, whose content is {@code {"relays": [...]}}.
 *
 * @param name its {@code d} tag
 * @param droppedEntries how many entries were invalid addresses, or beyond the limit
 */
@Internal
public record PeerList(String name, long createdAt, List<RelayAddress> relays, int droppedEntries) {
    public static final int MAX_RELAYS = 1000;

    private static final int MAX_URL_LENGTH = 200;
    private static final int MAX_CONTENT_LENGTH = 256 << 10;

    /** Throws {@link Refused} if the content is not such a list. */
    public static PeerList of(Event event) {
        if (event.content().length() > MAX_CONTENT_LENGTH) {
            throw Refused.invalid("its content has more than " + MAX_CONTENT_LENGTH + " characters");
        }
        JsonNode entries = Json.tree(event.content()).path("relays");
        if (!entries.isArray()) {
            throw Refused.invalid("its content must be {\"relays\": [...]}");
        }
        List<RelayAddress> relays = entries.valueStream()
                .flatMap(entry -> address(entry.asText()).stream())
                .limit(MAX_RELAYS)
                .toList();
        return new PeerList(nameOf(event), event.createdAt(), relays, entries.size() - relays.size());
    }

    /** Throws {@link Refused} if there are too many URLs, or one is invalid or too long. */
    public static Event sign(SecretKey key, String name, List<String> urls, long createdAt) {
        if (urls.size() > MAX_RELAYS
                || urls.stream().anyMatch(url -> address(url).isEmpty())) {
            throw Refused.invalid(
                    "a list has at most " + MAX_RELAYS + " addresses, of at most " + MAX_URL_LENGTH + " characters");
        }
        ObjectNode content = Json.object();
        urls.stream().distinct().forEach(content.putArray("relays")::add);
        return key.sign(createdAt, Kinds.PEER_LIST, List.of(List.of("d", name)), content.toString());
    }

    /** A filter for all of a key's lists. */
    public static Filter filterFor(String key) {
        return Filter.ALL.withKinds(List.of(Kinds.PEER_LIST)).withAuthors(List.of(key));
    }

    static String nameOf(Event event) {
        return event.tag("d").orElse("");
    }

    private static Optional<RelayAddress> address(String url) {
        return url.length() > MAX_URL_LENGTH
                ? Optional.empty()
                : RelayAddress.parse(url).filter(RelayAddress::hasValidPort);
    }
}
