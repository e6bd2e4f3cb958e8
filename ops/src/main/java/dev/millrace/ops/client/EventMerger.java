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

/**
 * Merges the events from several relays, dropping duplicates and versions that are known to be replaced. Thread-safe.
 */
final class EventMerger {
    private static final int MAX_REMEMBERED = 500_000;

    /** If this limit or the byte limit is reached, the buffer is printed early, and is not sorted with later events. */
    private static final int MAX_BUFFERED = 100_000;

    private static final long MAX_BUFFERED_BYTES = Runtime.getRuntime().maxMemory() / 3;

    private static final Comparator<Version> NEWEST_FIRST =
            Comparator.comparingLong(Version::createdAt).reversed().thenComparing(Version::id);

    private record Version(long createdAt, String id) {}

    /** An event is buffered as its output line, since the parsed event can be over ten times that size. */
    private record BufferedEvent(Version version, byte[] line) {}

    /** Which events are buffered until {@link #flush}. */
    enum Buffering {
        NOTHING,
        /** Replaceable events, since another relay may still send a newer version. */
        REPLACEABLE,
        EVERYTHING
    }

    private final Buffering buffering;
    private final Filter filter;
    private final Function<Event, String> format;
    private final Consumer<String> printer;
    private final Map<String, Boolean> seen = new LinkedHashMap<>();

    /** Keyed by the hash of the address, since an address may be as long as an event. */
    private final Map<String, Version> newest = new LinkedHashMap<>();

    private final Map<String, BufferedEvent> buffer = new LinkedHashMap<>();
    private long bufferedBytes;

    EventMerger(Buffering buffering, Filter filter, Function<Event, String> format, Consumer<String> printer) {
        this.buffering = buffering;
        this.filter = filter;
        this.format = format;
        this.printer = printer;
    }

    /** The event must be verified, or a forgery could suppress the real one. */
    synchronized void offer(Event event) {
        Version version = new Version(event.createdAt(), event.id());
        if (!remember(seen, event.id(), true)
                || !event.address().map(address -> isNewest(address, version)).orElse(true)) {
            return;
        }
        if (buffering == Buffering.NOTHING
                || (buffering == Buffering.REPLACEABLE && event.address().isEmpty())) {
            printer.accept(format.apply(event));
            return;
        }
        if (buffer.size() == MAX_BUFFERED || bufferedBytes > MAX_BUFFERED_BYTES) {
            flush();
        }
        byte[] line = format.apply(event).getBytes(UTF_8);
        buffer.put(event.id(), new BufferedEvent(version, line));
        bufferedBytes += line.length;
    }

    /** Prints the buffered events, up to the filter's limit: newest first, or in ranking order for a search. */
    synchronized void flush() {
        Stream<BufferedEvent> events = buffer.values().stream();
        (filter.search().isEmpty() ? events.sorted(Comparator.comparing(BufferedEvent::version, NEWEST_FIRST)) : events)
                .limit(filter.limit().orElse(Integer.MAX_VALUE))
                .forEach(event -> printer.accept(new String(event.line, UTF_8)));
        buffer.clear();
        bufferedBytes = 0;
    }

    private boolean isNewest(Address address, Version version) {
        String key = Hex.encode(Sha256.of(address.toString()), 0, 16);
        Version existing = newest.get(key);
        if (existing != null) {
            if (NEWEST_FIRST.compare(existing, version) <= 0) {
                return false;
            }
            BufferedEvent replaced = buffer.remove(existing.id());
            bufferedBytes -= replaced == null ? 0 : replaced.line.length;
        }
        remember(newest, key, version);
        return true;
    }

    private static <K, V> boolean remember(Map<K, V> cache, K key, V value) {
        boolean added = cache.put(key, value) == null;
        if (cache.size() > MAX_REMEMBERED) {
            cache.remove(cache.keySet().iterator().next());
        }
        return added;
    }
}
