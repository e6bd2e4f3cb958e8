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
                FlatColumn.of(reader, Documents.CREATED_AT),
                FlatColumn.of(reader, Documents.SUMMARY),
                FlatColumn.of(reader, Documents.ROW),
                FlatColumn.of(reader, Documents.PACKED_JSON));
        return new Segment(context, flat, new SampledTimes(flat.createdAt.reader(), reader.maxDoc()));
    }

    /** The same segment, as a later reader has it. */
    Segment in(LeafReaderContext later) {
        return new Segment(later, flat, times);
    }

    LeafReader reader() {
        return context.reader();
    }

    /** The same for as long as the segment exists, whatever is deleted from it. */
    Object key() {
        return reader().getCoreCacheHelper().getKey();
    }

    DocRange documents() {
        return new DocRange(0, reader().maxDoc());
    }

    /** Exactly the events that are dated from {@code since} to {@code until}, both included. */
    DocRange during(long since, long until) throws IOException {
        Columns columns = new Columns(this);
        int from = columns.firstNotNewerThan(until);
        return new DocRange(from, Math.max(from, columns.firstNotNewerThan(Math.max(since, 0) - 1)));
    }
}
