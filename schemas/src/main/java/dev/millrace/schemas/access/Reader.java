package dev.millrace.schemas.access;

import java.util.Set;

/** A client that reads events: its authenticated keys, and the access level that they give it. */
public record Reader(Set<String> keys, Level level) {}
