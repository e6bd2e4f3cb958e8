package dev.millrace.indexer.live;

import dev.millrace.schemas.filter.Filter;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Indexes each filter under the hashes of its most selective list, so that an event is tested only against the filters
 * that may name its id, its author, one of its tags or its kind, and those that name nothing. It stores no values, so
 * it costs one reference for each value of that list. The delivering thread owns it.
 */
final class SubscriptionIndex {
    private static final int BUCKET_BITS = 17;
    // These cannot clash with tag names: no tag that a filter can name contains a space.
    private static final String ID = " id";
    private static final String AUTHOR = " author";
    private static final String KIND = " kind";
    private static final String ANY = " any";

    private final List<@Nullable List<Watch.WatchedFilter>> buckets =
            new ArrayList<>(Collections.nCopies(1 << BUCKET_BITS, null));

    private final long seed = new SecureRandom().nextLong();
    private int filterCount;

    void add(Watch.WatchedFilter watchedFilter) {
        filterCount++;
        forEachBucket(watchedFilter.filter, number -> {
            List<Watch.WatchedFilter> bucket = buckets.get(number);
            if (bucket == null) {
                bucket = new ArrayList<>(1);
                buckets.set(number, bucket);
            }
            bucket.add(watchedFilter);
        });
    }

    /** Scans each bucket once, however many of its filters are removed. The watches must be marked as cancelled. */
    void remove(List<Watch> cancelled) {
        BitSet touched = new BitSet();
        cancelled.forEach(watch -> filterCount -= watch.watchedFilters.size());
        cancelled.forEach(watch ->
                watch.watchedFilters.forEach(watchedFilter -> forEachBucket(watchedFilter.filter, touched::set)));
        touched.stream().forEach(number -> {
            List<Watch.WatchedFilter> bucket = buckets.get(number);
            if (bucket != null && bucket.removeIf(watchedFilter -> watchedFilter.watch.cancelled) && bucket.isEmpty()) {
                buckets.set(number, null);
            }
        });
    }

    /** May visit a filter more than once, and may visit filters that do not match. */
    void forEachCandidate(LiveEvent live, Consumer<Watch.WatchedFilter> action) {
        if (filterCount == 0) {
            return;
        }
        visitBucket(bucketOf(ID, live.event.id()), action);
        visitBucket(bucketOf(AUTHOR, live.event.pubkey()), action);
        visitBucket(bucketOf(KIND, live.event.kind()), action);
        visitBucket(bucketOf(ANY, ANY), action);
        live.forEachTag((name, value) -> visitBucket(bucketOf(name, value), action));
    }

    private void visitBucket(int number, Consumer<Watch.WatchedFilter> action) {
        List<Watch.WatchedFilter> bucket = buckets.get(number);
        if (bucket != null) {
            bucket.forEach(action);
        }
    }

    private void forEachBucket(Filter filter, IntConsumer action) {
        Map.Entry<String, ? extends Set<?>> list = mostSelectiveList(filter);
        list.getValue().forEach(value -> action.accept(bucketOf(list.getKey(), value)));
    }

    private static Map.Entry<String, ? extends Set<?>> mostSelectiveList(Filter filter) {
        if (filter.ids() != null && filter.ids().prefixes().isEmpty()) {
            return Map.entry(ID, filter.ids().whole());
        }
        if (filter.authors() != null && filter.authors().prefixes().isEmpty()) {
            return Map.entry(AUTHOR, filter.authors().whole());
        }
        if (!filter.tags().isEmpty()) {
            return Collections.min(
                    filter.tags().entrySet(),
                    Comparator.comparingInt(tag -> tag.getValue().size()));
        }
        return filter.kinds() != null ? Map.entry(KIND, filter.kinds()) : Map.entry(ANY, Set.of(ANY));
    }

    /** The hash is seeded, so that nobody can craft values that collide. */
    private int bucketOf(String field, Object value) {
        long hash = (seed ^ field.hashCode()) * 0x9e3779b97f4a7c15L;
        String text = value.toString();
        for (int at = 0; at < text.length(); at++) {
            hash = (hash ^ text.charAt(at)) * 0x9e3779b97f4a7c15L;
            hash ^= hash >>> 32;
        }
        return (int) (hash >>> (Long.SIZE - BUCKET_BITS));
    }
}
