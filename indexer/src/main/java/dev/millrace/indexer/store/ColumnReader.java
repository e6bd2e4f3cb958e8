package dev.millrace.indexer.store;

import dev.millrace.indexer.codec.FlatColumn;
import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Place;
import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;
import org.jspecify.annotations.Nullable;

/** Reads one segment's documents by number. Each column opens on first use. One thread owns it. */
final class ColumnReader {
    private static final int KEY_BYTES = 32;

    private final Segment segment;
    private FlatColumn.@Nullable Reader createdAt;
    private FlatColumn.@Nullable Reader summaries;
    private FlatColumn.@Nullable Reader rows;
    private FlatColumn.@Nullable Reader json;
    private @Nullable BinaryDocValues references;
    private final byte[] keys = new byte[DocumentRow.KEYS_END];
    private int keysDoc = -1;

    ColumnReader(Segment segment) {
        this.segment = segment;
    }

    Segment segment() {
        return segment;
    }

    long createdAt(int doc) throws IOException {
        createdAt = createdAt == null ? segment.flat().createdAt().reader() : createdAt;
        return createdAt.readLong(doc, 0);
    }

    /** As {@link #createdAt}, but faster for a document whose row is read anyway. */
    long createdAtInRow(int doc) throws IOException {
        return rows().readLong(doc, DocumentRow.CREATED_AT_OFFSET);
    }

    /** Returns the segment's size if every document is newer. */
    int firstNotNewerThan(long time) throws IOException {
        DocRange around = segment.times().around(time);
        int low = around.from();
        for (int high = around.to(); low < high; ) {
            int middle = (low + high) >>> 1;
            if (createdAt(middle) > time) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    int summary(int doc) throws IOException {
        return summaries().readInt(doc, 0);
    }

    void readSummaries(int firstDoc, int count, int[] buffer) throws IOException {
        summaries().readInts(firstDoc, count, buffer);
    }

    long expiresAt(int doc) throws IOException {
        return rows().readLong(doc, DocumentRow.EXPIRES_AT_OFFSET);
    }

    Place place(int doc) throws IOException {
        return DocumentRow.place(rows().readLong(doc, DocumentRow.PLACE_OFFSET));
    }

    int copyHash(int doc) throws IOException {
        return rows().readInt(doc, DocumentRow.COPY_HASH_OFFSET);
    }

    long markedUntil(int doc) throws IOException {
        NumericDocValues until = DocValues.getNumeric(segment.reader(), DocumentLayout.MARKED_UNTIL);
        return until.advanceExact(doc) ? until.longValue() : -1;
    }

    String id(int doc) throws IOException {
        return Hex.encode(keys(doc), DocumentRow.ID_OFFSET, KEY_BYTES);
    }

    byte[] idBytes(int doc) throws IOException {
        return Arrays.copyOfRange(keys(doc), DocumentRow.ID_OFFSET, DocumentRow.ID_OFFSET + KEY_BYTES);
    }

    String author(int doc) throws IOException {
        return Hex.encode(keys(doc), DocumentRow.AUTHOR_OFFSET, KEY_BYTES);
    }

    long idHash(int doc) throws IOException {
        return KeyHashes.of(keys(doc), DocumentRow.ID_OFFSET);
    }

    long authorHash(int doc) throws IOException {
        return KeyHashes.of(keys(doc), DocumentRow.AUTHOR_OFFSET);
    }

    /** Fastest in ascending order, since going back opens a new iterator. */
    EventReferences references(int doc) throws IOException {
        if (references == null || references.docID() > doc) {
            references = DocValues.getBinary(segment.reader(), DocumentLayout.REFERENCES);
        }
        if (!references.advanceExact(doc)) {
            return EventReferences.NONE;
        }
        BytesRef bytes = references.binaryValue();
        return EventReferences.decode(bytes.bytes, bytes.offset, bytes.length);
    }

    /** It keeps no buffer, since one request's hits may refer to thousands of column readers. */
    byte[] json(int doc) throws IOException {
        json = json == null ? segment.flat().json().reader() : json;
        return PackedJson.unpack(json.read(doc, new BytesRefBuilder()), keys(doc));
    }

    private byte[] keys(int doc) throws IOException {
        if (doc != keysDoc) {
            rows().read(doc, 0, keys);
            keysDoc = doc;
        }
        return keys;
    }

    private FlatColumn.Reader summaries() throws IOException {
        summaries = summaries == null ? segment.flat().summaries().reader() : summaries;
        return summaries;
    }

    private FlatColumn.Reader rows() throws IOException {
        rows = rows == null ? segment.flat().rows().reader() : rows;
        return rows;
    }
}
