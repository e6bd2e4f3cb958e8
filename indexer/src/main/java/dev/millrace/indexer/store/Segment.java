package dev.millrace.indexer.store;

import dev.millrace.indexer.codec.FlatColumn;
import java.io.IOException;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;

/** A Lucene segment, with the columns that every document has. */
record Segment(LeafReaderContext context, Flat flat, SampledTimes times) {
    record Flat(FlatColumn createdAt, FlatColumn summaries, FlatColumn rows, FlatColumn json) {}

    static Segment open(LeafReaderContext context) throws IOException {
        LeafReader reader = context.reader();
        Flat flat = new Flat(
                FlatColumn.of(reader, DocumentLayout.CREATED_AT),
                FlatColumn.of(reader, DocumentLayout.SUMMARY),
                FlatColumn.of(reader, DocumentLayout.ROW),
                FlatColumn.of(reader, DocumentLayout.PACKED_JSON));
        return new Segment(context, flat, new SampledTimes(flat.createdAt.reader(), reader.maxDoc()));
    }

    /** The same segment, in a reopened reader. */
    Segment in(LeafReaderContext later) {
        return new Segment(later, flat, times);
    }

    LeafReader reader() {
        return context.reader();
    }

    /** A cache key that is stable for the life of the segment, whatever is deleted from it. */
    Object key() {
        return reader().getCoreCacheHelper().getKey();
    }

    DocRange documents() {
        return new DocRange(0, reader().maxDoc());
    }

    /** Exactly the events that are dated from {@code since} to {@code until}, both included. */
    DocRange during(long since, long until) throws IOException {
        ColumnReader columns = new ColumnReader(this);
        int from = columns.firstNotNewerThan(until);
        return new DocRange(from, Math.max(from, columns.firstNotNewerThan(Math.max(since, 0) - 1)));
    }
}
