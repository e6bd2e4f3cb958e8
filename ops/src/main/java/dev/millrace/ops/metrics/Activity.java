package dev.millrace.ops.metrics;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** A node's request counts: events from all origins by their outcome, and clients' queries. */
@Internal
public record Activity(Map<Outcome, Long> events, long queries) {

    public Activity since(Activity earlier) {
        Map<Outcome, Long> added = new EnumMap<>(Outcome.class);
        events.forEach((outcome, count) -> added.put(outcome, count - earlier.events.getOrDefault(outcome, 0L)));
        added.values().removeIf(count -> count == 0);
        return new Activity(added, queries - earlier.queries);
    }

    public boolean isIdle() {
        return queries == 0 && count(any -> true) == 0;
    }

    public long stored() {
        return count(Outcome.STORED::equals);
    }

    public long refused() {
        return count(outcome -> !outcome.ok());
    }

    /** Such as {@code 5 events stored, 3 refused (2 invalid, 1 blocked), 1 duplicate; 40 queries}. */
    public String describe() {
        String others = describeCounts(outcome -> outcome.ok() && outcome != Outcome.STORED);
        return stored() + (stored() == 1 ? " event" : " events") + " stored, " + refused() + " refused"
                + (refused() == 0 ? "" : " (" + describeCounts(outcome -> !outcome.ok()) + ")")
                + (others.isEmpty() ? "" : ", " + others)
                + "; " + queries + (queries == 1 ? " query" : " queries");
    }

    private long count(Predicate<Outcome> filter) {
        return events.entrySet().stream()
                .filter(entry -> filter.test(entry.getKey()))
                .mapToLong(Map.Entry::getValue)
                .sum();
    }

    private String describeCounts(Predicate<Outcome> filter) {
        return events.entrySet().stream()
                .filter(entry -> filter.test(entry.getKey()) && entry.getValue() > 0)
                .sorted(Map.Entry.comparingByKey())
                .map(entry -> entry.getValue() + " " + entry.getKey().word())
                .collect(Collectors.joining(", "));
    }
}
