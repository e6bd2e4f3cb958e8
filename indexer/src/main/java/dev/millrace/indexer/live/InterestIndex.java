package dev.millrace.indexer.live;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Files each filter under the values of its most telling list, so that an event is tested only against the filters that
 * name its id, its author, one of its tags or its kind, and those that name nothing. The feed's thread owns it.
 */
final class InterestIndex {
    private static final String ID = "id";
    private static final String AUTHOR = "author";
    private static final String KIND = "kind";
    private static final String ANY = "any";

    private final Map<String, Map<Object, List<Watch.Interest>>> byField = new HashMap<>();
    private final Map<String, Map<Object, List<Watch.Interest>>> byTag = new HashMap<>();

    private record Place(Map<Object, List<Watch.Interest>> shelf, Set<?> values) {}

    void add(Watch.Interest interest) {
        Place place = place(interest.filter());
        place.values.forEach(value ->
                place.shelf.computeIfAbsent(value, any -> new ArrayList<>(1)).add(interest));
    }

    /** Removes every filter of the same subscription that is filed with this one. */
    void remove(Watch.Interest interest) {
        Place place = place(interest.filter());
        for (Object value : place.values) {
            place.shelf.computeIfPresent(value, (same, interests) -> {
                interests.removeIf(other -> other.watch().equals(interest.watch()));
                return interests.isEmpty() ? null : interests;
            });
        }
    }

    /** May offer a filter more than once. */
    void forEachCandidate(Event event, Consumer<Watch.Interest> action) {
        offer(byField.get(ID), event.id(), action);
        offer(byField.get(AUTHOR), event.pubkey(), action);
        offer(byField.get(KIND), event.kind(), action);
        offer(byField.get(ANY), ANY, action);
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1) {
                offer(byTag.get(tag.get(0)), tag.get(1), action);
            }
        }
    }

    private Place place(Filter filter) {
        if (filter.ids() != null && filter.ids().prefixes().isEmpty()) {
            return place(byField, ID, filter.ids().whole());
        }
        if (filter.authors() != null && filter.authors().prefixes().isEmpty()) {
            return place(byField, AUTHOR, filter.authors().whole());
        }
        return filter.tags().entrySet().stream()
                .min(Comparator.comparingInt(tag -> tag.getValue().size()))
                .map(tag -> place(byTag, tag.getKey(), tag.getValue()))
                .orElseGet(() -> filter.kinds() != null
                        ? place(byField, KIND, filter.kinds())
                        : place(byField, ANY, Set.of(ANY)));
    }

    /** There are few shelves, because only indexed tags get this far, so an empty one may stay. */
    private static Place place(Map<String, Map<Object, List<Watch.Interest>>> shelves, String name, Set<?> values) {
        return new Place(shelves.computeIfAbsent(name, any -> new HashMap<>()), values);
    }

    private static void offer(
            @Nullable Map<Object, List<Watch.Interest>> shelf, Object value, Consumer<Watch.Interest> action) {
        if (shelf != null) {
            shelf.getOrDefault(value, List.of()).forEach(action);
        }
    }
}
