package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.store.DataInput;
import org.apache.lucene.store.DataOutput;

/**
 * How much one field holds, and where its terms lie in their file.
 *
 * @param documents how many have any term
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
