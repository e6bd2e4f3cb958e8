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
 * The part of a policy that erases: for how many seconds events are kept.
 *
 * @param kinds only those whose time differs from that for all, so that equal rules are equal records
 */
record KeepTimes(long all, Map<Integer, Long> kinds) {
    static final KeepTimes FOREVER = new KeepTimes(Policy.UNLIMITED, Map.of());

    static KeepTimes of(Policy policy) {
        return of(
                policy.all().keepSeconds().orElse(Policy.UNLIMITED),
                policy.kinds().keySet().stream(),
                policy::keepSeconds);
    }

    static KeepTimes fromJson(JsonNode json) {
        return of(Policy.fromJson(json));
    }

    /** Erases only what both would. */
    KeepTimes orLonger(KeepTimes other) {
        return of(
                Math.max(all, other.all),
                Stream.concat(kinds.keySet().stream(), other.kinds.keySet().stream()),
                kind -> Math.max(kinds.getOrDefault(kind, all), other.kinds.getOrDefault(kind, other.all)));
    }

    /** As a policy with no other rules. */
    JsonNode toJson() {
        ObjectNode json = Json.object();
        json.putObject("all").put("keep_for", all);
        ObjectNode tables = json.putObject("kind");
        kinds.forEach((kind, seconds) -> tables.putObject(kind.toString()).put("keep_for", seconds));
        return json;
    }

    List<Visibility.Restriction> outlived(long nowSeconds, Permissions permissions) {
        return permissions.outlived(Policy.fromJson(toJson()), nowSeconds);
    }

    private static KeepTimes of(long all, Stream<Integer> kinds, Function<Integer, Long> seconds) {
        return new KeepTimes(
                all,
                kinds.distinct()
                        .filter(kind -> seconds.apply(kind) != all)
                        .collect(Collectors.toUnmodifiableMap(kind -> kind, seconds)));
    }
}
