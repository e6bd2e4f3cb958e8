package dev.millrace.gateway;

import java.util.Optional;

/** Whether the node is caught up and able to write. */
public interface Health {

    /** Empty when it is. Must not block. */
    Optional<String> whyNotReady();
}
