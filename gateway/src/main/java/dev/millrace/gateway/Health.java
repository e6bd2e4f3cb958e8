package dev.millrace.gateway;

import java.util.Optional;

/** Readiness check: whether the node is caught up and able to write. */
public interface Health {

    /** Empty if the node is ready. Must not block. */
    Optional<String> whyNotReady();
}
