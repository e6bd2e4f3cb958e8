package dev.millrace.ops.operator;

import com.fasterxml.jackson.databind.JsonNode;

/** The node's side of a command. It runs on a thread of its own, and what it throws becomes the command's error. */
public interface Operation {
    void run(JsonNode arguments, Conversation conversation) throws Exception;
}
