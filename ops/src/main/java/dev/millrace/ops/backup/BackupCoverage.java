package dev.millrace.ops.backup;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Duration;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The entries that a backup includes, at one bit each. To a consumer, a segment whose files are all lost looks like
 * compaction, but the index still has its events. One thread owns it.
 */
final class BackupCoverage {
    private static final int PAGE_BITS = 16;
    private static final Duration INDEX_TIMEOUT = Duration.ofSeconds(5);

    /** In pages, since a repair makes sequences jump. */
    private final Map<Place, BitSet> pages = new HashMap<>();

    private final long[] highestSequences;

    BackupCoverage(int partitions) {
        highestSequences = new long[partitions];
    }

    void add(Place place) {
        pages.computeIfAbsent(pageOf(place), first -> new BitSet()).set(bitOf(place));
        highestSequences[place.partition()] = Math.max(highestSequences[place.partition()], place.sequence());
    }

    /**
     * Throws {@link LogDamage} if the index has an event that the backup lacks. The check is skipped if the index stays
     * behind the backup, since compaction may have dropped what the index still has.
     */
    void checkAgainst(EventStore store) throws InterruptedException {
        for (long start = System.nanoTime(); System.nanoTime() - start < INDEX_TIMEOUT.toNanos(); Thread.sleep(50)) {
            try (Snapshot snapshot = store.snapshot()) {
                if (IntStream.range(0, highestSequences.length)
                        .allMatch(i -> snapshot.sequences().get(i) >= highestSequences[i])) {
                    snapshot.scan(Filter.ALL, Visibility.EVERYTHING).forEachRemaining(this::check);
                    return;
                }
            } catch (Refused notReady) {
                return;
            }
        }
    }

    private void check(Snapshot.Hit hit) {
        Place place = hit.place();
        BitSet page = pages.get(pageOf(place));
        if (place.sequence() <= highestSequences[place.partition()] && (page == null || !page.get(bitOf(place)))) {
            throw LogDamage.missingEvent(hit.id());
        }
    }

    private static Place pageOf(Place place) {
        return new Place(place.partition(), place.sequence() >>> PAGE_BITS);
    }

    private static int bitOf(Place place) {
        return (int) (place.sequence() & ((1 << PAGE_BITS) - 1));
    }
}
