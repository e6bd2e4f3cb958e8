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
 * Files each filter under the hashes of its most telling list, so that an event is tested only against the filters that
 * may name its id, its author, one of its tags or its kind, and those that name nothing. It keeps no values, so a filter
 * costs it a reference for each. The feed's thread owns it.
 */
final class InterestIndex {
    private static final int BUCKET_BITS = 17;
    // No tag that a filter can name has a space in it.
    private static final String ID = " id";
    private static final String AUTHOR = " author";
    private static final String KIND = " kind";
    private static final String ANY = " any";

    private final List<@Nullable List<Watch.Interest>> buckets =
            new ArrayList<>(Collections.nCopies(1 << BUCKET_BITS, null));

    private final long seed = new SecureRandom().nextLong();
    private int filed;

    void add(Watch.Interest interest) {
        filed++;
        forEachBucket(interest.filter, number -> {
            List<Watch.Interest> bucket = buckets.get(number);
            if (bucket == null) {
                bucket = new ArrayList<>(1);
                buckets.set(number, bucket);
            }
            bucket.add(interest);
        });
    }

    /** Goes through each bucket once, however many of its filters are to go. The watches must be marked as cancelled. */
    void remove(List<Watch> cancelled) {
        BitSet touched = new BitSet();
        cancelled.forEach(watch -> filed -= watch.interests.size());
        cancelled.forEach(watch -> watch.interests.forEach(interest -> forEachBucket(interest.filter, touched::set)));
        touched.stream().forEach(number -> {
            List<Watch.Interest> bucket = buckets.get(number);
            if (bucket != null && bucket.removeIf(interest -> interest.watch.cancelled) && bucket.isEmpty()) {
                buckets.set(number, null);
            }
        });
    }

    /** May offer a filter more than once, and some that do not match. */
    void forEachCandidate(LiveEvent live, Consumer<Watch.Interest> action) {
        if (filed == 0) {
            return;
        }
        offer(bucketOf(ID, live.event.id()), action);
        offer(bucketOf(AUTHOR, live.event.pubkey()), action);
        offer(bucketOf(KIND, live.event.kind()), action);
        offer(bucketOf(ANY, ANY), action);
        live.forEachTag((name, value) -> offer(bucketOf(name, value), action));
    }

    private void offer(int number, Consumer<Watch.Interest> action) {
        List<Watch.Interest> bucket = buckets.get(number);
        if (bucket != null) {
            bucket.forEach(action);
        }
    }

    private void forEachBucket(Filter filter, IntConsumer action) {
        Map.Entry<String, ? extends Set<?>> list = mostTelling(filter);
        list.getValue().forEach(value -> action.accept(bucketOf(list.getKey(), value)));
    }

    private static Map.Entry<String, ? extends Set<?>> mostTelling(Filter filter) {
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

    /** The hash is seeded, so that nobody can aim many values at one bucket. */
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
