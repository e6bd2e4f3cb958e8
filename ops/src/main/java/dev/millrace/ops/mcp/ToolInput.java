package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** A call's arguments, which fit the tool's schema. Models often send "" or [] for what they mean to leave out. */
record ToolInput(JsonNode json) {
    Optional<String> find(String name) {
        return Optional.of(json.path(name).asText("")).filter(text -> !text.isBlank());
    }

    String text(String name) {
        return find(name).orElseThrow(() -> Refused.invalid(name + " must not be empty"));
    }

    List<String> texts(String name) {
        return Json.strings(json.path(name));
    }

    long number(String name, long fallback) {
        return json.path(name).asLong(fallback);
    }

    boolean flag(String name) {
        return json.path(name).asBoolean();
    }

    int limit() {
        return (int) number("limit", Parameter.DEFAULT_LIMIT);
    }

    List<String> keys(String name) {
        return texts(name).stream().map(Nip19::pubkey).distinct().toList();
    }

    List<Integer> kinds() {
        return json.path("kinds").valueStream().map(JsonNode::asInt).toList();
    }

    /** The topics, normalized as {@code t} tag values. */
    List<String> topics() {
        return texts("topics").stream()
                .map(topic -> topic.strip().replaceFirst("^#", "").toLowerCase(Locale.ROOT))
                .filter(topic -> !topic.isEmpty())
                .distinct()
                .toList();
    }

    /** A filter built from whichever of the tools' shared filter arguments were given. */
    Filter filter() {
        List<String> ids = texts("ids").stream().map(Nip19::id).toList();
        Filter filter = Filter.ALL
                .withSince(number("since", 0))
                .withUntil(number("until", Long.MAX_VALUE))
                .withLimit(limit());
        filter = ids.isEmpty() ? filter : filter.withIds(ids);
        filter = keys("authors").isEmpty() ? filter : filter.withAuthors(keys("authors"));
        filter = kinds().isEmpty() ? filter : filter.withKinds(kinds());
        filter = topics().isEmpty() ? filter : filter.withTag("t", topics());
        filter = keys("mentions").isEmpty() ? filter : filter.withTag("p", keys("mentions"));
        return find("group").isEmpty() ? filter : filter.withTag("h", List.of(text("group")));
    }
}
