package dev.millrace.gateway.api;

import java.util.concurrent.CompletableFuture;

/** An HTTP body, pulled one piece at a time as the socket accepts data. Workers call it. */
public interface Body extends AutoCloseable {

    record Piece(byte[] bytes, boolean last) {}

    /** Not called again until the previous piece has been produced and written. */
    CompletableFuture<Piece> next();

    /** Called once, however the reply ends, and possibly during {@link #next}. */
    @Override
    default void close() {}

    static Body of(byte[] bytes) {
        return () -> CompletableFuture.completedFuture(new Piece(bytes, true));
    }
}
