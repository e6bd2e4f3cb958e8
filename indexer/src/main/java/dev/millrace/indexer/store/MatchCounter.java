package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.HyperLogLog;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.lucene.internal.hppc.LongHashSet;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/** Counts the events that match any of a COUNT's filters, taking one filter at a time. One thread owns it. */
final class MatchCounter {
    private static final int AUTHORS_PER_CHARGE = 4096;
    private static final int BYTES_PER_AUTHOR = 32;

    private final QueryMemory memory;
    private final long maxCount;
    private final boolean overlapping;
    private final Optional<HyperLogLog> sketch;
    private final Set<BufferedChange> bufferedMatches = new HashSet<>();
    /** The documents counted so far. Used only if there are several filters. */
    private @Nullable FixedBitSet counted;

    private long flushedCount;

    /** The authors counted so far. Used only with {@code distinct:author}. */
    private final LongHashSet authors = new LongHashSet();

    private @Nullable Boolean distinct;

    /** It may stop once it has counted {@code maxCount}. */
    MatchCounter(List<Filter> filters, QueryMemory memory, long maxCount) {
        this.maxCount = maxCount;
        this.memory = memory;
        overlapping = filters.size() > 1;
        sketch = HyperLogLog.forFilters(filters);
    }

    /** All selections must be of one view. */
    MatchCounter add(Selection selection) throws IOException {
        boolean byAuthor = selection.search().distinct();
        if (distinct != null && distinct != byAuthor) {
            throw new Refused(
                    Outcome.UNSUPPORTED,
                    "a COUNT is of events or of authors; give distinct:author to all its filters or to none");
        }
        distinct = byAuthor;
        if (overlapping && counted == null) {
            counted = new FixedBitSet(selection.view.flushedSegments().reader().maxDoc());
        }
        selection.forEachBuffered(match -> {
            bufferedMatches.add(match);
            recordAuthor(((Change.Add) match.change).event().pubkey(), byAuthor);
        });
        for (Segment segment : selection.view.segments()) {
            for (SegmentCursor cursor = new SegmentCursor(selection, segment); count() < maxCount && cursor.next(); ) {
                flushedCount += counted != null && counted.getAndSet(segment.context().docBase + cursor.doc()) ? 0 : 1;
                if (sketch.isPresent() || byAuthor) {
                    recordAuthor(cursor.columns().author(cursor.doc()), byAuthor);
                }
            }
        }
        return this;
    }

    Snapshot.Count result() {
        return new Snapshot.Count(count(), sketch.map(HyperLogLog::toHex));
    }

    private long count() {
        return Boolean.TRUE.equals(distinct) ? authors.size() : bufferedMatches.size() + flushedCount;
    }

    private void recordAuthor(String pubkey, boolean byAuthor) {
        sketch.ifPresent(all -> all.add(Hex.decode(pubkey)));
        if (byAuthor && authors.add(KeyHashes.of(pubkey)) && authors.size() % AUTHORS_PER_CHARGE == 0) {
            memory.reserve((long) AUTHORS_PER_CHARGE * BYTES_PER_AUTHOR);
        }
    }
}
