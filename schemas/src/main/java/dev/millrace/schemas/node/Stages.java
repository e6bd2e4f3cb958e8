package dev.millrace.schemas.node;

/**
 * Latency recorder: is called with the time that each batch of writes spends in each stage, waiting included. Safe on
 * any thread.
 */
public interface Stages {
    /** Three intervals that together run from a submission to its verdict. They are not the stages of {@code WritePath}. */
    enum Stage {
        /** Until the batch is sent to the raw topic. */
        INTAKE,
        /** From then until it is validated. */
        VALIDATOR,
        /** From then until it is readable. */
        INDEXER
    }

    void record(Stage stage, long millis);
}
