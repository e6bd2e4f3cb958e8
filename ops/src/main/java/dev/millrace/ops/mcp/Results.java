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

/** Events as a model gets them: short, without signatures, and with other people's words set apart. */
final class Results {
    static final String UNTRUSTED = "untrusted";
    static final int BRIEF = 1000;
    static final int WHOLE = 50_000;

    /** Where a direct message has its time within its second. */
    static final String MILLISECOND = "ms";

    /** For what {@link #event} gave. */
    static final Comparator<ObjectNode> OLDEST_FIRST = Comparator.comparingLong(event ->
            event.path("created_at").asLong() * 1000 + event.path(MILLISECOND).asInt());

    private static final int MAX_TAGS = 20;
    private static final int MAX_TAG_ELEMENTS = 5;
    private static final int MAX_ELEMENT_LENGTH = 200;
    private static final List<String> PROFILE_FIELDS =
            List.of("name", "display_name", "about", "picture", "website", "nip05");

    private Results() {}

    static ObjectNode list(String name, Stream<ObjectNode> items) {
        return Json.object().set(name, Json.array().addAll(items.toList()));
    }

    static ObjectNode events(List<ObjectNode> events) {
        return list("events", events.stream());
    }

    static ObjectNode brief(Event event) {
        return event(event, BRIEF);
    }

    /** Of what {@link #event} gave. */
    static String id(ObjectNode event) {
        return event.path("id").asText();
    }

    static ObjectNode event(Event event, int length) {
        ObjectNode json = Json.object()
                .put("id", event.id())
                .put("author", event.pubkey())
                .put("kind", event.kind())
                .put("created_at", event.createdAt());
        ObjectNode untrusted = json.putObject(UNTRUSTED).put("content", cut(event.content(), length));
        event.tags().stream().limit(MAX_TAGS).forEach(tag -> {
            ArrayNode elements = untrusted.withArrayProperty("tags").addArray();
            tag.stream().limit(MAX_TAG_ELEMENTS).map(Results::label).forEach(elements::add);
        });
        boolean cut = event.content().length() > length || event.tags().size() > MAX_TAGS;
        return cut ? json.put("truncated", true) : json;
    }

    /** For an event whose content is a profile's JSON. */
    static ObjectNode profile(Event event) {
        ObjectNode json = Json.object().put("pubkey", event.pubkey());
        ObjectNode untrusted = json.putObject(UNTRUSTED);
        ObjectNode fields = fields(event).orElseGet(Json::object);
        PROFILE_FIELDS.stream()
                .filter(name -> fields.path(name).isTextual())
                .forEach(name -> untrusted.put(name, cut(fields.path(name).asText(), BRIEF)));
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

    static String label(String text) {
        return cut(text, MAX_ELEMENT_LENGTH);
    }

    private static String cut(String text, int length) {
        if (text.length() <= length) {
            return text;
        }
        return text.substring(0, Character.isHighSurrogate(text.charAt(length - 1)) ? length - 1 : length) + "…";
    }
}
