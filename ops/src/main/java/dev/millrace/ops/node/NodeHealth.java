package dev.millrace.ops.node;

import dev.millrace.schemas.api.Internal;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Whether a node is ready, and whether it has failed. Safe on any thread. */
@Internal
public interface NodeHealth {

    /** Empty when the node is caught up and able to write. The reason is public, so it names no file. */
    Optional<String> whyNotReady();

    /** The same, ignoring the write-policy plugin, which reads and commands do not need. */
    Optional<String> whyNotRunning();

    /** Reports an unrecoverable fault. Whoever runs the node then stops it, so that it gives no wrong answers. */
    void fail(Throwable cause);

    /** Completes with the first cause given to {@link #fail}. */
    CompletableFuture<Throwable> failure();
}
