package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Visibility;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A policy's retention rules: for how many seconds events are kept.
 *
 * @param kinds only the kinds whose time differs from {@code defaultSeconds}, so that equal rules are equal records
 */
record RetentionTimes(long defaultSeconds, Map<Integer, Long> kinds) {
    static final RetentionTimes FOREVER = new RetentionTimes(Policy.UNLIMITED, Map.of());

    static RetentionTimes of(Policy policy) {
        return of(
                policy.all().keepSeconds().orElse(Policy.UNLIMITED),
                policy.kinds().keySet().stream(),
                policy::keepSeconds);
    }

    static RetentionTimes fromJson(JsonNode json) {
        return of(Policy.fromJson(json));
    }

    /** The longer time for each kind, so that it erases only what both rules would. */
    RetentionTimes max(RetentionTimes other) {
        return of(
                Math.max(defaultSeconds, other.defaultSeconds),
                Stream.concat(kinds.keySet().stream(), other.kinds.keySet().stream()),
                kind -> Math.max(
                        kinds.getOrDefault(kind, defaultSeconds),
                        other.kinds.getOrDefault(kind, other.defaultSeconds)));
    }

    /** As a policy with no other rules. */
    JsonNode toJson() {
        ObjectNode json = Json.object();
        json.putObject("all").put("keep_for", defaultSeconds);
        ObjectNode tables = json.putObject("kind");
        kinds.forEach((kind, seconds) -> tables.putObject(kind.toString()).put("keep_for", seconds));
        return json;
    }

    List<Visibility.Restriction> expired(long nowSeconds, Permissions permissions) {
        return permissions.outlived(Policy.fromJson(toJson()), nowSeconds);
    }

    private static RetentionTimes of(long defaultSeconds, Stream<Integer> kinds, Function<Integer, Long> seconds) {
        return new RetentionTimes(
                defaultSeconds,
                kinds.distinct()
                        .filter(kind -> seconds.apply(kind) != defaultSeconds)
                        .collect(Collectors.toUnmodifiableMap(kind -> kind, seconds)));
    }
}
