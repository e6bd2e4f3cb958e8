package dev.millrace.ops.cluster;

/** A part of a cluster that faults can strike. */
interface FaultTarget extends AutoCloseable {
    /** For the first time, or again with what it had stored. */
    void start();

    /** By its name, such as KILL or STOP. */
    void signal(String name);

    @Override
    void close();
}
