package dev.millrace.indexer.codec;

import static dev.millrace.indexer.codec.HashedPostingsFormat.MAX_INLINE;

import java.io.IOException;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;

/** Reads one entry after another from the file of terms. One thread owns it. */
final class TermEntry {
    private final MappedFile file;
    private final BytesRefBuilder term = new BytesRefBuilder();
    private int count;
    private long postingsStart;

    TermEntry(MappedFile file) {
        this.file = file;
    }

    /** The returned term is valid until the next call. */
    BytesRef read(long position) throws IOException {
        int length = Short.toUnsignedInt(file.readShort(position));
        term.growNoCopy(length);
        term.setLength(length);
        file.read(position + Short.BYTES, term.bytes(), length);
        count = file.readInt(position + Short.BYTES + length);
        postingsStart = position + Short.BYTES + length + Integer.BYTES;
        return term.get();
    }

    BytesRef term() {
        return term.get();
    }

    int count() {
        return count;
    }

    boolean isInline() {
        return count <= MAX_INLINE;
    }

    DocumentList inlineDocuments() {
        return new DocumentList(file, postingsStart, count);
    }

    DocumentList documentsIn(MappedFile longLists) throws IOException {
        return new DocumentList(longLists, file.readLong(postingsStart), count);
    }

    /** Where the next entry begins. */
    long end() {
        return postingsStart + (isInline() ? (long) count * Integer.BYTES : Long.BYTES);
    }
}
