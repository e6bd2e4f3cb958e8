package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;

/** A stage of the write path: an {@link Intake} that wraps the next one, and delegates backpressure to it. */
public interface ForwardingIntake extends Intake {

    Intake intake();

    @Override
    default boolean hasRoom() {
        return intake().hasRoom();
    }

    @Override
    default void whenRoom(Runnable task) {
        intake().whenRoom(task);
    }

    @Override
    default void awaitRoom() throws InterruptedException {
        intake().awaitRoom();
    }

    @Internal
    @Override
    default boolean acceptsHeavyWrites() {
        return intake().acceptsHeavyWrites();
    }
}
