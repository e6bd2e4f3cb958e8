package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.store.DataInput;
import org.apache.lucene.store.DataOutput;

/**
 * One field's statistics, and the range of its entries in the terms file.
 *
 * @param documents how many documents have any term
 * @param postings how many pairs of a term and a document there are
 */
record HashedField(String name, int terms, int documents, long postings, long start, long end) {
    static HashedField read(DataInput in) throws IOException {
        return new HashedField(
                in.readString(), in.readVInt(), in.readVInt(), in.readVLong(), in.readVLong(), in.readVLong());
    }

    void write(DataOutput out) throws IOException {
        out.writeString(name);
        out.writeVInt(terms);
        out.writeVInt(documents);
        out.writeVLong(postings);
        out.writeVLong(start);
        out.writeVLong(end);
    }

    int samples() {
        return (terms + HashedPostingsFormat.SAMPLE_INTERVAL - 1) / HashedPostingsFormat.SAMPLE_INTERVAL;
    }
}
