package dev.millrace.gateway.api;

import java.util.concurrent.CompletableFuture;

/** What a reply carries, pulled a piece at a time as the socket takes it. Workers call it. */
public interface Body extends AutoCloseable {

    record Piece(byte[] bytes, boolean last) {}

    /** Not called again before the piece has come and has been written. */
    CompletableFuture<Piece> next();

    /** Called once, however the reply ends, and possibly during {@link #next}. */
    @Override
    default void close() {}

    static Body of(byte[] bytes) {
        return () -> CompletableFuture.completedFuture(new Piece(bytes, true));
    }
}
