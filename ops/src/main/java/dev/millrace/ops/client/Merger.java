package dev.millrace.ops.client;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Makes one list of what several relays send: each event once, and no version that is known to be old. Thread-safe. */
final class Merger {
    private static final int MAX_REMEMBERED = 500_000;

    /** Past this, events are printed without waiting to be sorted. */
    private static final int MAX_HELD = 100_000;

    private static final Comparator<Event> NEWEST_FIRST =
            Comparator.comparingLong(Event::createdAt).reversed().thenComparing(Event::id);

    /** What waits for {@link #release}. */
    enum Holding {
        NOTHING,
        /** Replaceable events, of which another relay may yet bring a newer one. */
        VERSIONS,
        EVERYTHING
    }

    private final Holding holding;
    private final Consumer<Event> printer;
    private final Map<String, Boolean> seen = new LinkedHashMap<>();
    private final Map<Address, Event> newest = new LinkedHashMap<>();
    private final Map<String, Event> held = new LinkedHashMap<>();

    Merger(Holding holding, Consumer<Event> printer) {
        this.holding = holding;
        this.printer = printer;
    }

    /** The event must be verified, or a forgery would shut the real one out. */
    synchronized void offer(Event event) {
        if (!remember(seen, event.id(), true)
                || !event.address().map(address -> isNewest(address, event)).orElse(true)) {
            return;
        }
        boolean hold = holding == Holding.EVERYTHING
                || (holding == Holding.VERSIONS && event.address().isPresent());
        if (hold && held.size() < MAX_HELD) {
            held.put(event.id(), event);
        } else {
            printer.accept(event);
        }
    }

    /** Prints what was held, up to the filter's limit: newest first, but a search in the order of its ranking. */
    synchronized void release(Filter filter) {
        Stream<Event> events = held.values().stream();
        (filter.search().isEmpty() ? events.sorted(NEWEST_FIRST) : events)
                .limit(filter.limit().orElse(Integer.MAX_VALUE))
                .forEach(printer);
        held.clear();
    }

    private boolean isNewest(Address address, Event event) {
        Event rival = newest.get(address);
        if (rival != null) {
            if (NEWEST_FIRST.compare(rival, event) <= 0) {
                return false;
            }
            held.remove(rival.id());
        }
        remember(newest, address, new Event(event.id(), "", event.createdAt(), event.kind(), List.of(), "", ""));
        return true;
    }

    private static <K, V> boolean remember(Map<K, V> memory, K key, V value) {
        boolean added = memory.put(key, value) == null;
        if (memory.size() > MAX_REMEMBERED) {
            memory.remove(memory.keySet().iterator().next());
        }
        return added;
    }
}
