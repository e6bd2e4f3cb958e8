package dev.millrace.schemas.node;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Optional;

/**
 * The settings that decide what a search finds, and in which order. None of them shapes the index.
 *
 * @param seeds the keys that trust flows from; if empty, the owner and the admins
 * @param minTrust the rank, from 0 to 100, that an author needs in order to be found
 * @param extensions each as {@code word:tag}: in a search, {@code word:value} then asks for that tag
 */
@Internal
public record SearchRules(List<String> seeds, int minTrust, List<String> extensions) {
    public static final SearchRules DEFAULTS = new SearchRules(List.of(), 0, List.of());

    public Optional<String> tagOf(String extension) {
        return extensions.stream()
                .filter(pair -> pair.startsWith(extension + ":"))
                .map(pair -> pair.substring(extension.length() + 1))
                .findFirst();
    }

    void addTo(ObjectNode json) {
        seeds.forEach(json.putArray("trust.seeds")::add);
        json.put("search.min_trust", minTrust);
        extensions.forEach(json.putArray("search.extensions")::add);
    }

    static SearchRules fromJson(JsonNode json) {
        return new SearchRules(
                Json.strings(json.path("trust.seeds")),
                json.path("search.min_trust").asInt(),
                Json.strings(json.path("search.extensions")));
    }
}
