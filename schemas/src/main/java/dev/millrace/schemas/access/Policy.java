package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The policy file, as the control topic carries it. An event must pass the rule for all and the rule for its kind. */
public record Policy(Rule all, Map<Integer, Rule> kinds) {
    public static final String NAME = "policy";
    public static final long UNLIMITED = Long.MAX_VALUE;
    public static final Policy NONE = fromJson(Json.object());

    /**
     * One table of the file. An absent allow list allows everything.
     *
     * @param allowTags by tag name, the pattern that each of the tag's values must contain
     * @param keepSeconds absent if the kind takes its retention from the rule for all
     */
    public record Rule(
            Optional<Set<Integer>> allowKinds,
            Set<Integer> denyKinds,
            Optional<Set<String>> allowKeys,
            Set<String> denyKeys,
            long maxBytes,
            long maxAgeSeconds,
            List<String> requiredTags,
            Map<String, String> allowTags,
            Map<String, String> denyTags,
            Optional<List<String>> allowContent,
            List<String> denyContent,
            Audience read,
            Optional<Long> keepSeconds,
            @Internal Optional<Rate> perKey,
            @Internal Optional<Rate> perGroup) {

        /** With no rates. */
        public Rule(
                Optional<Set<Integer>> allowKinds,
                Set<Integer> denyKinds,
                Optional<Set<String>> allowKeys,
                Set<String> denyKeys,
                long maxBytes,
                long maxAgeSeconds,
                List<String> requiredTags,
                Map<String, String> allowTags,
                Map<String, String> denyTags,
                Optional<List<String>> allowContent,
                List<String> denyContent,
                Audience read,
                Optional<Long> keepSeconds) {
            this(
                    allowKinds,
                    denyKinds,
                    allowKeys,
                    denyKeys,
                    maxBytes,
                    maxAgeSeconds,
                    requiredTags,
                    allowTags,
                    denyTags,
                    allowContent,
                    denyContent,
                    read,
                    keepSeconds,
                    Optional.empty(),
                    Optional.empty());
        }

        static Rule fromJson(JsonNode json) {
            return new Rule(
                    field(json, "allow_kinds").map(Rule::numbers),
                    numbers(json.path("deny_kinds")),
                    field(json, "allow_keys").map(keys -> Set.copyOf(Json.strings(keys))),
                    Set.copyOf(Json.strings(json.path("deny_keys"))),
                    json.path("max_bytes").asLong(UNLIMITED),
                    json.path("max_age").asLong(UNLIMITED),
                    Json.strings(json.path("required_tags")),
                    texts(json.path("allow_tags")),
                    texts(json.path("deny_tags")),
                    field(json, "allow_content").map(Json::strings),
                    Json.strings(json.path("deny_content")),
                    Audience.valueOf(json.path("read").asText(Audience.ANYONE.name())),
                    field(json, "keep_for").map(JsonNode::asLong),
                    field(json, "per_key").map(JsonNode::asText).map(Rate::fromText),
                    field(json, "per_group").map(JsonNode::asText).map(Rate::fromText));
        }

        private static Optional<JsonNode> field(JsonNode json, String name) {
            return Optional.ofNullable(json.get(name));
        }

        private static Set<Integer> numbers(JsonNode array) {
            return array.valueStream().map(JsonNode::asInt).collect(Collectors.toUnmodifiableSet());
        }

        private static Map<String, String> texts(JsonNode object) {
            return object.propertyStream()
                    .collect(Collectors.toUnmodifiableMap(
                            Map.Entry::getKey, text -> text.getValue().asText()));
        }
    }

    /** The JSON has the shape of the file, with keys in hex and times in seconds. */
    public static Policy fromJson(JsonNode json) {
        return new Policy(
                Rule.fromJson(json.path("all")),
                json.path("kind")
                        .propertyStream()
                        .collect(Collectors.toUnmodifiableMap(
                                kind -> Integer.valueOf(kind.getKey()), kind -> Rule.fromJson(kind.getValue()))));
    }

    public long keepSeconds(int kind) {
        Rule rule = kinds.get(kind);
        return (rule == null || rule.keepSeconds.isEmpty() ? all : rule).keepSeconds.orElse(UNLIMITED);
    }

    /** Restrictions that hide the events past their retention. The relay's own events are exempt. */
    public List<Visibility.Restriction> outlived(long nowSeconds, String relayKey) {
        List<Visibility.Restriction> outlived = new ArrayList<>();
        Filter relayEvents = Filter.ALL.withAuthors(List.of(relayKey));
        Set<Integer> kindsWithOwnRetention = new HashSet<>();
        kinds.forEach((kind, rule) -> rule.keepSeconds.ifPresent(seconds -> {
            kindsWithOwnRetention.add(kind);
            if (seconds < nowSeconds) {
                Filter old = Filter.ALL.withKinds(List.of(kind)).withUntil(nowSeconds - seconds - 1);
                outlived.add(new Visibility.Restriction(old, List.of(relayEvents)));
            }
        }));
        all.keepSeconds
                .filter(seconds -> seconds < nowSeconds)
                .ifPresent(seconds -> outlived.add(new Visibility.Restriction(
                        Filter.ALL.withUntil(nowSeconds - seconds - 1),
                        List.of(relayEvents, Filter.ALL.withKinds(kindsWithOwnRetention)))));
        return outlived;
    }

    /** Whether it hides any event from any reader. */
    @Internal
    public boolean restrictsReading() {
        return Stream.concat(Stream.of(all), kinds.values().stream()).anyMatch(rule -> rule.read != Audience.ANYONE);
    }
}
