package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** A body of stored events, read from disk as the client takes them. Its lock prevents closing during a read. */
final class EventListBody implements Body {
    private static final int PIECE_BYTES = 64 << 10;

    private final int count;
    private final IntFunction<byte[]> format;
    private final Supplier<byte[]> tail;
    private final Runnable release;
    private byte[] head;
    private int next;
    private boolean closed;

    /**
     * @param format gives each of {@code count} parts, once and in order
     * @param release closes the snapshot that the hits came from
     */
    EventListBody(String head, int count, IntFunction<byte[]> format, Supplier<byte[]> tail, Runnable release) {
        this.head = head.getBytes(UTF_8);
        this.count = count;
        this.format = format;
        this.tail = tail;
        this.release = release;
    }

    @Override
    public synchronized CompletableFuture<Piece> next() {
        if (closed) {
            return new CompletableFuture<>();
        }
        ByteArrayOutputStream piece = new ByteArrayOutputStream();
        piece.writeBytes(head);
        head = new byte[0];
        while (next < count && piece.size() < PIECE_BYTES) {
            piece.writeBytes(format.apply(next++));
        }
        boolean last = next == count;
        if (last) {
            piece.writeBytes(tail.get());
            close();
        }
        return CompletableFuture.completedFuture(new Piece(piece.toByteArray(), last));
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            release.run();
        }
    }
}
