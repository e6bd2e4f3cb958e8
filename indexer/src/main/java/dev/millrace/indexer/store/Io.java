package dev.millrace.indexer.store;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Carries a failure of the disk through interfaces that know nothing of disks. */
final class Io {
    interface Reading<T> {
        T get() throws IOException;
    }

    private Io() {}

    /** Ends the use of a view that {@link Index#acquire} gave. */
    static void release(View view) {
        try {
            view.written().reader().decRef();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static <T> T get(Reading<T> reading) {
        try {
            return reading.get();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
