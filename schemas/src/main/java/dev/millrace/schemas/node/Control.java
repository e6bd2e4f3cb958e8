package dev.millrace.schemas.node;

import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** What the operator has decided, shared by all nodes through the control topic. Safe on any thread. */
public interface Control {

    ControlState state();

    /** Completes once the changes are stored and are in {@link #state}, so that the next submission meets them. */
    CompletableFuture<Void> write(List<ControlChange> changes);

    /** Calls the listener now, and with each later state before any write is acknowledged. It must not block. */
    void listen(Consumer<ControlState> listener);
}
