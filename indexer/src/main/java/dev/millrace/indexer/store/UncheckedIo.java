package dev.millrace.indexer.store;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Wraps an {@link IOException} for interfaces that cannot throw one. */
final class UncheckedIo {
    interface IoSupplier<T> {
        T get() throws IOException;
    }

    private UncheckedIo() {}

    /** Releases a view from {@link Index#acquire}. */
    static void release(IndexView view) {
        try {
            view.flushedSegments().reader().decRef();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static <T> T get(IoSupplier<T> supplier) {
        try {
            return supplier.get();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
