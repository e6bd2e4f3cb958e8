package dev.millrace.indexer.live;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterSize;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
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
        Place place = place(interest.filter);
        place.values.forEach(value ->
                place.shelf.computeIfAbsent(value, any -> new ArrayList<>(1)).add(interest));
    }

    /** Goes through each list once, however many of its filters are to go. */
    void remove(List<Watch> cancelled) {
        Set<Watch> going = new HashSet<>(cancelled);
        Set<List<Watch.Interest>> done = Collections.newSetFromMap(new IdentityHashMap<>());
        cancelled.stream().flatMap(watch -> watch.interests.stream()).forEach(interest -> {
            Place place = place(interest.filter);
            for (Object value : place.values) {
                place.shelf.computeIfPresent(value, (same, interests) -> {
                    if (!done.contains(interests)) {
                        interests.removeIf(other -> going.contains(other.watch));
                    }
                    if (interests.isEmpty()) {
                        return null;
                    }
                    done.add(interests);
                    return interests;
                });
            }
        });
    }

    /** May offer a filter more than once. */
    void forEachCandidate(LiveEvent live, Consumer<Watch.Interest> action) {
        Event event = live.event;
        offer(byField.get(ID), event.id(), action);
        offer(byField.get(AUTHOR), event.pubkey(), action);
        offer(byField.get(KIND), event.kind(), action);
        offer(byField.get(ANY), ANY, action);
        live.forEachTag((name, value) -> offer(byTag.get(name), value, action));
    }

    private Place place(Filter filter) {
        if (filter.ids() != null && filter.ids().prefixes().isEmpty()) {
            return place(byField, ID, filter.ids().whole());
        }
        if (filter.authors() != null && filter.authors().prefixes().isEmpty()) {
            return place(byField, AUTHOR, filter.authors().whole());
        }
        return filter.tags().entrySet().stream()
                .filter(tag -> !FilterSize.isPacked(tag.getValue()))
                .min(Comparator.comparingInt(tag -> tag.getValue().size()))
                .map(tag -> place(byTag, tag.getKey(), tag.getValue()))
                .orElseGet(() -> filter.kinds() != null && !FilterSize.isPacked(filter.kinds())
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
