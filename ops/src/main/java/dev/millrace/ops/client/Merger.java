package dev.millrace.ops.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/** Makes one list of what several relays send: each event once, and no version that is known to be old. Thread-safe. */
final class Merger {
    private static final int MAX_REMEMBERED = 500_000;

    /** Past either, what is held is printed without waiting to be sorted among the rest. */
    private static final int MAX_HELD = 100_000;

    private static final long MAX_HELD_BYTES = Runtime.getRuntime().maxMemory() / 3;

    private static final Comparator<Version> NEWEST_FIRST =
            Comparator.comparingLong(Version::createdAt).reversed().thenComparing(Version::id);

    private record Version(long createdAt, String id) {}

    /** An event waits as the line that it prints as, since parsed it can be over ten times that size. */
    private record Held(Version version, byte[] line) {}

    /** What waits for {@link #release}. */
    enum Holding {
        NOTHING,
        /** Replaceable events, of which another relay may yet bring a newer one. */
        VERSIONS,
        EVERYTHING
    }

    private final Holding holding;
    private final Filter filter;
    private final Function<Event, String> format;
    private final Consumer<String> printer;
    private final Map<String, Boolean> seen = new LinkedHashMap<>();

    /** By the hash of the address, which may itself be as long as an event. */
    private final Map<String, Version> newest = new LinkedHashMap<>();

    private final Map<String, Held> held = new LinkedHashMap<>();
    private long heldBytes;

    Merger(Holding holding, Filter filter, Function<Event, String> format, Consumer<String> printer) {
        this.holding = holding;
        this.filter = filter;
        this.format = format;
        this.printer = printer;
    }

    /** The event must be verified, or a forgery would shut the real one out. */
    synchronized void offer(Event event) {
        Version version = new Version(event.createdAt(), event.id());
        if (!remember(seen, event.id(), true)
                || !event.address().map(address -> isNewest(address, version)).orElse(true)) {
            return;
        }
        if (holding == Holding.NOTHING
                || (holding == Holding.VERSIONS && event.address().isEmpty())) {
            printer.accept(format.apply(event));
            return;
        }
        if (held.size() == MAX_HELD || heldBytes > MAX_HELD_BYTES) {
            release();
        }
        byte[] line = format.apply(event).getBytes(UTF_8);
        held.put(event.id(), new Held(version, line));
        heldBytes += line.length;
    }

    /** Prints what was held, up to the filter's limit: newest first, but a search in the order of its ranking. */
    synchronized void release() {
        Stream<Held> events = held.values().stream();
        (filter.search().isEmpty() ? events.sorted(Comparator.comparing(Held::version, NEWEST_FIRST)) : events)
                .limit(filter.limit().orElse(Integer.MAX_VALUE))
                .forEach(event -> printer.accept(new String(event.line, UTF_8)));
        held.clear();
        heldBytes = 0;
    }

    private boolean isNewest(Address address, Version version) {
        String key = Hex.encode(Sha256.of(address.toString()), 0, 16);
        Version rival = newest.get(key);
        if (rival != null) {
            if (NEWEST_FIRST.compare(rival, version) <= 0) {
                return false;
            }
            Held replaced = held.remove(rival.id());
            heldBytes -= replaced == null ? 0 : replaced.line.length;
        }
        remember(newest, key, version);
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
