package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The relay management API: the methods of NIP-86, and a few more. Safe on any thread. */
public interface Management {
    /**
     * Runs a method without blocking the caller. By the time the future completes, the action is in the audit log, and
     * applies to the next event or read on this node. The future fails with {@link Refused}.
     *
     * @param caller an authenticated key
     */
    CompletableFuture<JsonNode> call(String caller, String method, List<String> parameters);
}
