package dev.millrace.validator;

/** A value on its way to a sink. It stays in the partition that its request came from. */
record SinkRecord(int partition, byte[] value) {}
