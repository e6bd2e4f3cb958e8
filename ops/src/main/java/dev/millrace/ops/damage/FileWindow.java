package dev.millrace.ops.damage;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;

/** Reads a file mostly forwards through one buffer, which grows to the largest piece asked for. One thread owns it. */
final class FileWindow implements AutoCloseable {
    private static final int DEFAULT_BUFFER_BYTES = 256 << 10;
    private static final int BLOCK_BYTES = 4096;

    private final FileChannel file;
    private final long size;
    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private long bufferStart;

    FileWindow(Path path) throws IOException {
        file = FileChannel.open(path);
        size = file.size();
    }

    /** The file's size when it was opened. */
    long size() {
        return size;
    }

    /** Valid until the next call. The piece must lie within the file. */
    ByteBuffer slice(long position, int length) throws IOException {
        if (position < bufferStart || position + length > bufferStart + buffer.limit()) {
            int wanted = (int) Math.min(Math.max(length, DEFAULT_BUFFER_BYTES), size - position);
            buffer = (wanted > buffer.capacity() ? ByteBuffer.allocate(wanted) : buffer.clear()).limit(wanted);
            bufferStart = position;
            fill();
        }
        return buffer.slice((int) (position - bufferStart), length);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }

    /**
     * An unreadable disk block is filled with 0xFF, so that it fails the checksums and is not mistaken for a torn
     * write.
     */
    private void fill() throws IOException {
        int readSize = DEFAULT_BUFFER_BYTES; // Java copies through native memory of the size of each read.
        for (int at = 0; at < buffer.limit(); ) {
            int length = (int) Math.min(buffer.limit() - at, readSize - (bufferStart + at) % BLOCK_BYTES);
            try {
                int read = file.read(buffer.slice(at, length), bufferStart + at);
                if (read < 0) {
                    throw new EOFException("a file of the log shrank while it was read");
                }
                at += read;
            } catch (EOFException | ClosedChannelException e) {
                throw e;
            } catch (IOException badBlock) {
                if (readSize == BLOCK_BYTES) {
                    Arrays.fill(buffer.array(), at, at + length, (byte) -1);
                    at += length;
                }
                readSize = BLOCK_BYTES;
            }
        }
    }
}
