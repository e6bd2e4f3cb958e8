package dev.millrace.schemas.node;

/** Hears how long each batch of writes spends in each stage, its wait included. Safe on any thread. */
public interface Stages {
    /** Together they cover the way from a submission to its verdict. */
    enum Stage {
        /** Until the batch is sent to the raw topic. */
        INTAKE,
        /** From then until it is judged. */
        VALIDATOR,
        /** From then until it is readable. */
        INDEXER
    }

    void record(Stage stage, long millis);
}
