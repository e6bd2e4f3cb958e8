package dev.millrace.indexer.store;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Carries a failure of the disk through interfaces that know nothing of disks. */
final class Io {
    interface Reading<T> {
        T get() throws IOException;
    }

    private Io() {}

    static <T> T get(Reading<T> reading) {
        try {
            return reading.get();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
