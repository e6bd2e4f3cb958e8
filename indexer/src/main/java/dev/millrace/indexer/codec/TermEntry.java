package dev.millrace.indexer.codec;

import static dev.millrace.indexer.codec.HashedPostingsFormat.MOST_INLINE;

import java.io.IOException;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;

/** Reads one entry after another from the file of terms. One thread owns it. */
final class TermEntry {
    private final MappedFile file;
    private final BytesRefBuilder term = new BytesRefBuilder();
    private int count;
    private long afterCount;

    TermEntry(MappedFile file) {
        this.file = file;
    }

    /** The term is good until the next call. */
    BytesRef read(long at) throws IOException {
        int length = Short.toUnsignedInt(file.readShort(at));
        term.growNoCopy(length);
        term.setLength(length);
        file.read(at + Short.BYTES, term.bytes(), length);
        count = file.readInt(at + Short.BYTES + length);
        afterCount = at + Short.BYTES + length + Integer.BYTES;
        return term.get();
    }

    BytesRef term() {
        return term.get();
    }

    int count() {
        return count;
    }

    boolean isInline() {
        return count <= MOST_INLINE;
    }

    DocumentList inlineDocuments() {
        return new DocumentList(file, afterCount, count);
    }

    DocumentList documentsIn(MappedFile longLists) throws IOException {
        return new DocumentList(longLists, file.readLong(afterCount), count);
    }

    /** Where the next entry begins. */
    long end() {
        return afterCount + (isInline() ? (long) count * Integer.BYTES : Long.BYTES);
    }
}
