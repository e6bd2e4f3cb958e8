package dev.millrace.schemas.node;

import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Reads and writes the control topic, through which all nodes share the operator's settings and moderation decisions.
 * Safe on any thread.
 */
public interface Control {

    ControlState state();

    /** Completes once the changes are stored and are in {@link #state}, so that they apply to the next submission. */
    CompletableFuture<Void> write(List<ControlChange> changes);

    /** Calls the listener now, and with each later state before any write is acknowledged. It must not block. */
    void listen(Consumer<ControlState> listener);
}
