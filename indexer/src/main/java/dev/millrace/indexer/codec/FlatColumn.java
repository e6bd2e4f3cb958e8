package dev.millrace.indexer.codec;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import org.apache.lucene.index.CorruptIndexException;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;
import org.jspecify.annotations.Nullable;

/** One column of {@link FlatColumnsFormat}, valid for as long as its segment is open. Safe on any thread. */
@Internal
public final class FlatColumn {
    record Layout(long valuesStart, long offsetsStart, int width, int documents) {}

    /** Larger than any event, and small enough that a damaged offset cannot fill the heap. */
    private static final int MAX_VALUE_BYTES = 32 << 20;

    private final IndexInput values;
    private final IndexInput offsets;
    private final Layout layout;

    FlatColumn(IndexInput values, IndexInput offsets, Layout layout) {
        this.values = values;
        this.offsets = offsets;
        this.layout = layout;
    }

    /** Throws unless the field is stored in {@link FlatColumnsFormat}. */
    public static FlatColumn of(LeafReader segment, String field) throws IOException {
        if (segment.getNumericDocValues(field) instanceof FlatValues.Numbers numbers) {
            return numbers.column;
        }
        if (segment.getBinaryDocValues(field) instanceof FlatValues.Bytes bytes) {
            return bytes.column;
        }
        throw new CorruptIndexException("there is no flat column " + field, segment.toString());
    }

    public Reader reader() throws IOException {
        return new Reader(new MappedFile(values));
    }

    int documents() {
        return layout.documents;
    }

    /** Reads documents in any order. One thread owns it. */
    public final class Reader {
        private final MappedFile file;
        private @Nullable MappedFile positions;

        private Reader(MappedFile file) {
            this.file = file;
        }

        /** Reads the long at a byte offset within a document's value. */
        public long readLong(int doc, int offset) throws IOException {
            return file.readLong(start(doc) + offset);
        }

        public int readInt(int doc, int offset) throws IOException {
            return file.readInt(start(doc) + offset);
        }

        /** Fills the array, starting at a byte offset within a document's value. */
        public byte[] read(int doc, int offset, byte[] bytes) throws IOException {
            file.read(start(doc) + offset, bytes, bytes.length);
            return bytes;
        }

        /** For a column whose values are single integers. */
        public void readInts(int firstDoc, int count, int[] numbers) throws IOException {
            file.read(start(firstDoc), numbers, count);
        }

        public BytesRef read(int doc, BytesRefBuilder buffer) throws IOException {
            long start = start(doc);
            long length = start(doc + 1) - start;
            if (length < 0 || length > MAX_VALUE_BYTES) {
                throw new CorruptIndexException("a value has " + length + " bytes", offsets);
            }
            buffer.growNoCopy((int) length);
            buffer.setLength((int) length);
            file.read(start, buffer.bytes(), (int) length);
            return buffer.get();
        }

        private long start(int doc) throws IOException {
            if (layout.width != FlatColumnsFormat.VARIABLE) {
                return layout.valuesStart + (long) doc * layout.width;
            }
            positions = positions == null ? new MappedFile(offsets) : positions;
            return positions.readLong(layout.offsetsStart + (long) doc * Long.BYTES);
        }
    }
}
