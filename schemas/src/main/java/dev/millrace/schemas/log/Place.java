package dev.millrace.schemas.log;

/** An event's position in the log, which is the same on every node. An ephemeral event has the sequence 0. */
public record Place(int partition, long sequence) {}
