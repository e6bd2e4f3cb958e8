package dev.millrace.indexer.live;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A new event that is being matched against subscriptions. If it has many tags they are put in sets, so that the cost
 * of testing a filter depends only on the filter's length. The delivering thread owns it.
 */
final class LiveEvent {
    private static final int MAX_SCANNED_TAGS = 32;

    final Event event;
    private @Nullable Map<String, Set<String>> tags;

    LiveEvent(Event event) {
        this.event = event;
    }

    /** Visits each tag's name and first value. If there are many tags, duplicates are skipped. */
    void forEachTag(BiConsumer<String, String> action) {
        if (event.tags().size() <= MAX_SCANNED_TAGS) {
            visitTags(action);
        } else {
            tags().forEach((name, values) -> values.forEach(value -> action.accept(name, value)));
        }
    }

    /** As {@link Filter#matches}. */
    boolean matches(Filter filter) {
        if (event.tags().size() <= MAX_SCANNED_TAGS) {
            return filter.matches(event);
        }
        return filter.matchesIgnoringTags(event)
                && filter.tags().entrySet().stream()
                        .allMatch(wanted -> overlap(wanted.getValue(), tags().getOrDefault(wanted.getKey(), Set.of())));
    }

    private Map<String, Set<String>> tags() {
        if (tags == null) {
            Map<String, Set<String>> byName = new HashMap<>();
            visitTags((name, value) ->
                    byName.computeIfAbsent(name, first -> new HashSet<>(2)).add(value));
            tags = byName;
        }
        return tags;
    }

    private void visitTags(BiConsumer<String, String> action) {
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1) {
                action.accept(tag.get(0), tag.get(1));
            }
        }
    }

    private static boolean overlap(Set<String> some, Set<String> others) {
        return some.size() > others.size()
                ? overlap(others, some)
                : some.stream().anyMatch(others::contains);
    }
}
