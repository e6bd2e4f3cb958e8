package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.RandomAccessInput;

/** One thread's way into a mapped file. It is made for each read of a segment, so it is a clone: a slice costs more. */
final class MappedFile {
    private final IndexInput stream;
    private final RandomAccessInput random;

    MappedFile(IndexInput shared) throws IOException {
        stream = shared.clone();
        random = stream instanceof RandomAccessInput direct ? direct : stream.randomAccessSlice(0, stream.length());
    }

    short readShort(long at) throws IOException {
        return random.readShort(at);
    }

    int readInt(long at) throws IOException {
        return random.readInt(at);
    }

    long readLong(long at) throws IOException {
        return random.readLong(at);
    }

    void read(long at, byte[] bytes, int length) throws IOException {
        stream.seek(at);
        stream.readBytes(bytes, 0, length);
    }

    void read(long at, int[] numbers, int count) throws IOException {
        stream.seek(at);
        stream.readInts(numbers, 0, count);
    }
}
