package dev.millrace.sync.monitor;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;

/** What came of one step of a probe. */
@Internal
public sealed interface Timed<T> {
    record Done<T>(T value, long millis) implements Timed<T> {}

    record Failed<T>(IOException cause) implements Timed<T> {}
}
