package dev.millrace.schemas.log;

/** Where an event stands in the log: the same on every node. An ephemeral event has the sequence 0. */
public record Place(int partition, long sequence) {}
