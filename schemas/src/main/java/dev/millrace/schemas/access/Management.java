package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The methods of NIP-86, and a few more. Safe on any thread. */
public interface Management {
    /**
     * Runs a method without blocking the caller. By the time it completes, the act is in the audit log, and the next
     * event or read on this node meets it. It fails with {@link Refused}.
     *
     * @param caller a key that has been proved
     */
    CompletableFuture<JsonNode> call(String caller, String method, List<String> parameters);
}
