package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Formats events for a model: truncated, without signatures, and with other people's text under {@link #UNTRUSTED}. */
final class ToolResults {
    static final String UNTRUSTED = "untrusted";
    static final int BRIEF_CONTENT_LENGTH = 1000;
    static final int FULL_CONTENT_LENGTH = 50_000;

    /** The name of the tag, and of the result field, with the millisecond part of a direct message's timestamp. */
    static final String MILLISECOND_TAG = "ms";

    /** Orders the results of {@link #event}. */
    static final Comparator<ObjectNode> OLDEST_FIRST =
            Comparator.comparingLong(event -> event.path("created_at").asLong() * 1000
                    + event.path(MILLISECOND_TAG).asInt());

    private static final int MAX_TAGS = 20;
    private static final int MAX_TAG_ELEMENTS = 5;
    private static final int MAX_ELEMENT_LENGTH = 200;
    private static final List<String> PROFILE_FIELDS =
            List.of("name", "display_name", "about", "picture", "website", "nip05");

    private ToolResults() {}

    static ObjectNode list(String name, Stream<ObjectNode> items) {
        return Json.object().set(name, Json.array().addAll(items.toList()));
    }

    static ObjectNode events(List<ObjectNode> events) {
        return list("events", events.stream());
    }

    static ObjectNode brief(Event event) {
        return event(event, BRIEF_CONTENT_LENGTH);
    }

    /** The id in a result of {@link #event}. */
    static String id(ObjectNode event) {
        return event.path("id").asText();
    }

    static ObjectNode event(Event event, int maxLength) {
        ObjectNode json = Json.object()
                .put("id", event.id())
                .put("author", event.pubkey())
                .put("kind", event.kind())
                .put("created_at", event.createdAt());
        ObjectNode untrusted = json.putObject(UNTRUSTED).put("content", truncate(event.content(), maxLength));
        event.tags().stream().limit(MAX_TAGS).forEach(tag -> {
            ArrayNode elements = untrusted.withArrayProperty("tags").addArray();
            tag.stream().limit(MAX_TAG_ELEMENTS).map(ToolResults::truncateLabel).forEach(elements::add);
        });
        boolean truncated = event.content().length() > maxLength || event.tags().size() > MAX_TAGS;
        return truncated ? json.put("truncated", true) : json;
    }

    /** For an event whose content is a profile's JSON. */
    static ObjectNode profile(Event event) {
        ObjectNode json = Json.object().put("pubkey", event.pubkey());
        ObjectNode untrusted = json.putObject(UNTRUSTED);
        ObjectNode fields = fields(event).orElseGet(Json::object);
        PROFILE_FIELDS.stream()
                .filter(name -> fields.path(name).isTextual())
                .forEach(name -> untrusted.put(name, truncate(fields.path(name).asText(), BRIEF_CONTENT_LENGTH)));
        return json;
    }

    /** Empty if the content is not a JSON object. */
    static Optional<ObjectNode> fields(Event event) {
        try {
            return Json.tree(event.content()) instanceof ObjectNode fields ? Optional.of(fields) : Optional.empty();
        } catch (Refused notJson) {
            return Optional.empty();
        }
    }

    static ObjectNode published(Event event) {
        return Json.object().put("id", event.id());
    }

    static String truncateLabel(String text) {
        return truncate(text, MAX_ELEMENT_LENGTH);
    }

    private static String truncate(String text, int maxLength) {
        if (text.length() <= maxLength) {
            return text;
        }
        return text.substring(0, Character.isHighSurrogate(text.charAt(maxLength - 1)) ? maxLength - 1 : maxLength)
                + "…";
    }
}
