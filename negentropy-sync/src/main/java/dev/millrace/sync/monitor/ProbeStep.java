package dev.millrace.sync.monitor;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;

/** The result of one step of a probe. */
@Internal
public sealed interface ProbeStep<T> {
    record Done<T>(T value, long millis) implements ProbeStep<T> {}

    record Failed<T>(IOException cause) implements ProbeStep<T> {}
}
