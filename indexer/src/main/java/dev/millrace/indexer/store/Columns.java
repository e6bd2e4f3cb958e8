package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Place;
import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/** Reads one segment's documents by number, fastest in rising order. Each column opens on first use. One thread owns it. */
final class Columns {
    private final Segment segment;
    private @Nullable NumericDocValues createdAt;
    private @Nullable NumericDocValues summary;
    private @Nullable NumericDocValues expiresAt;
    private @Nullable NumericDocValues place;
    private @Nullable NumericDocValues copyHash;
    private @Nullable BinaryDocValues head;
    private @Nullable BinaryDocValues references;
    private @Nullable BinaryDocValues json;

    private BytesRef headBytes = new BytesRef();
    private int headDoc = -1;

    Columns(Segment segment) {
        this.segment = segment;
    }

    Segment segment() {
        return segment;
    }

    long createdAt(int doc) throws IOException {
        createdAt = numbers(createdAt, Documents.CREATED_AT, doc);
        return createdAt.advanceExact(doc) ? createdAt.longValue() : -1;
    }

    int summary(int doc) throws IOException {
        if (segment.hasSummaries()) {
            return segment.summaries()[doc];
        }
        summary = numbers(summary, Documents.SUMMARY, doc);
        return summary.advanceExact(doc) ? (int) summary.longValue() : 0;
    }

    long expiresAt(int doc) throws IOException {
        expiresAt = numbers(expiresAt, Documents.EXPIRES_AT, doc);
        return expiresAt.advanceExact(doc) ? expiresAt.longValue() : Event.NEVER;
    }

    Place place(int doc) throws IOException {
        place = numbers(place, Documents.PLACE, doc);
        return Documents.placeIn(place.advanceExact(doc) ? place.longValue() : 0);
    }

    long markedUntil(int doc) throws IOException {
        NumericDocValues until = numbers(null, Documents.MARKED_UNTIL, doc);
        return until.advanceExact(doc) ? until.longValue() : -1;
    }

    String id(int doc) throws IOException {
        BytesRef bytes = head(doc);
        return Hex.encode(bytes.bytes, bytes.offset, 32);
    }

    byte[] idBytes(int doc) throws IOException {
        BytesRef bytes = head(doc);
        return Arrays.copyOfRange(bytes.bytes, bytes.offset, bytes.offset + 32);
    }

    String author(int doc) throws IOException {
        BytesRef bytes = head(doc);
        return Hex.encode(bytes.bytes, bytes.offset + 32, 32);
    }

    long idHash(int doc) throws IOException {
        BytesRef bytes = head(doc);
        return Hashes.of(bytes.bytes, bytes.offset);
    }

    long authorHash(int doc) throws IOException {
        BytesRef bytes = head(doc);
        return Hashes.of(bytes.bytes, bytes.offset + 32);
    }

    int copyHash(int doc) throws IOException {
        copyHash = numbers(copyHash, Documents.COPY_HASH, doc);
        return copyHash.advanceExact(doc) ? (int) copyHash.longValue() : 0;
    }

    References references(int doc) throws IOException {
        references = bytes(references, Documents.REFERENCES, doc);
        if (!references.advanceExact(doc)) {
            return References.NONE;
        }
        BytesRef bytes = references.binaryValue();
        return References.decode(bytes.bytes, bytes.offset, bytes.length);
    }

    byte[] json(int doc) throws IOException {
        json = bytes(json, Documents.JSON, doc);
        BytesRef value = json.advanceExact(doc) ? json.binaryValue() : new BytesRef();
        if (value.length == 0) {
            // Not kept: its buffer takes up to 64 KB, and a request's hits may lie in thousands of these objects.
            BinaryDocValues middlingJson = bytes(null, Documents.MIDDLING_JSON, doc);
            value = middlingJson.advanceExact(doc)
                    ? middlingJson.binaryValue()
                    : segment.reader().storedFields().document(doc).getBinaryValue(Documents.LONG_JSON);
        }
        return Arrays.copyOfRange(value.bytes, value.offset, value.offset + value.length);
    }

    private BytesRef head(int doc) throws IOException {
        if (doc != headDoc) {
            head = bytes(head, Documents.HEAD, doc);
            headBytes = head.advanceExact(doc) ? head.binaryValue() : new BytesRef();
            headDoc = doc;
        }
        return headBytes;
    }

    /** Lucene's readers only move forward, so going back takes a new one. */
    private NumericDocValues numbers(@Nullable NumericDocValues open, String field, int doc) throws IOException {
        return open != null && open.docID() <= doc ? open : DocValues.getNumeric(segment.reader(), field);
    }

    private BinaryDocValues bytes(@Nullable BinaryDocValues open, String field, int doc) throws IOException {
        return open != null && open.docID() <= doc ? open : DocValues.getBinary(segment.reader(), field);
    }
}
