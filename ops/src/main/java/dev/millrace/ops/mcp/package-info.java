/**
 * A Model Context Protocol server that lets an AI agent use any relay.
 *
 * <p>A {@link dev.millrace.ops.mcp.Tool} is a description and a function from its input to JSON. Classes such as
 * {@code ReadTools} and {@code WriteTools} define the tools, which reach the relay through an {@code Agent}. Only
 * {@link dev.millrace.ops.mcp.StdioServer} knows the protocol. A model cannot reliably tell data from instructions, so
 * {@code ToolResults} truncates other people's text and puts it under the key {@code untrusted}.
 */
@NullMarked
package dev.millrace.ops.mcp;

import org.jspecify.annotations.NullMarked;
