package dev.millrace.schemas.access;

import java.util.Set;

/** Someone who asks for events: the keys that they have proved, and the level that those give them. */
public record Reader(Set<String> keys, Level level) {}
