/**
 * A Model Context Protocol server that lets an AI agent use any relay.
 *
 * <p>A {@link dev.millrace.ops.mcp.Tool} is a description and a function from its input to JSON, and only {@link
 * dev.millrace.ops.mcp.StdioServer} knows the protocol. A model cannot tell data from orders by itself, so whatever
 * other people wrote is cut to a bound and goes under the key {@code untrusted}.
 */
@NullMarked
package dev.millrace.ops.mcp;

import org.jspecify.annotations.NullMarked;
