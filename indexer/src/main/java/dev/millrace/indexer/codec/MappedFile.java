package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.RandomAccessInput;

/**
 * One thread's reader of a memory-mapped file. One is created for each read of a segment, so it clones the input: a
 * slice costs more.
 */
final class MappedFile {
    private final IndexInput stream;
    private final RandomAccessInput random;

    MappedFile(IndexInput shared) throws IOException {
        stream = shared.clone();
        random = stream instanceof RandomAccessInput direct ? direct : stream.randomAccessSlice(0, stream.length());
    }

    short readShort(long position) throws IOException {
        return random.readShort(position);
    }

    int readInt(long position) throws IOException {
        return random.readInt(position);
    }

    long readLong(long position) throws IOException {
        return random.readLong(position);
    }

    void read(long position, byte[] bytes, int length) throws IOException {
        stream.seek(position);
        stream.readBytes(bytes, 0, length);
    }

    void read(long position, int[] numbers, int count) throws IOException {
        stream.seek(position);
        stream.readInts(numbers, 0, count);
    }
}
