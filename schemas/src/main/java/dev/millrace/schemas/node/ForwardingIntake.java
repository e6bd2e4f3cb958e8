package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;

/** Stands before another intake, and has room when that one does. */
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
    default boolean takesHeavyWrites() {
        return intake().takesHeavyWrites();
    }
}
