package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.HyperLogLog;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/** Counts the events that match any of a COUNT's filters, taking one filter at a time. One thread owns it. */
final class MatchCounter {
    private final boolean overlapping;
    private final Optional<HyperLogLog> sketch;
    private final Set<Recent> recent = new HashSet<>();
    /** What is counted so far, where there are several filters. */
    private @Nullable FixedBitSet counted;

    private long written;

    MatchCounter(List<Filter> filters) {
        overlapping = filters.size() > 1;
        sketch = HyperLogLog.forFilters(filters);
    }

    /** All selections must be of one view. */
    MatchCounter add(Selection selection) throws IOException {
        if (overlapping && counted == null) {
            counted = new FixedBitSet(selection.view.written().reader().maxDoc());
        }
        selection.forEachRecent(match -> {
            recent.add(match);
            sketch.ifPresent(authors ->
                    authors.add(Hex.decode(((Change.Add) match.change).event().pubkey())));
        });
        for (Segment segment : selection.view.segments()) {
            for (Cursor cursor = new Cursor(selection, segment, selection.filter.until()); cursor.next(); ) {
                written += counted != null && counted.getAndSet(segment.context().docBase + cursor.doc()) ? 0 : 1;
                if (sketch.isPresent()) {
                    sketch.get().add(Hex.decode(cursor.columns().author(cursor.doc())));
                }
            }
        }
        return this;
    }

    Snapshot.Count result() {
        return new Snapshot.Count(recent.size() + written, sketch.map(HyperLogLog::toHex));
    }
}
