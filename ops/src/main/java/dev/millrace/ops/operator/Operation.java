package dev.millrace.ops.operator;

import com.fasterxml.jackson.databind.JsonNode;

/**
 * Command handler: the node's side of a command. It runs on its own thread, and what it throws becomes the command's
 * error.
 */
public interface Operation {
    void run(JsonNode arguments, Conversation conversation) throws Exception;
}
