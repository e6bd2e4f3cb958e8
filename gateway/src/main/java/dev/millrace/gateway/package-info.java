/**
 * The relay's HTTP and WebSocket server, on Undertow. It is thin: it parses, rate-limits and authenticates requests,
 * passes writes to the intake and reads to the store, and sends back their results. The validator makes the final
 * decision on every event that is submitted.
 *
 * <p>{@link dev.millrace.gateway.Gateway} listens, and {@code RootHandler} dispatches each request. Handlers get their
 * dependencies from {@link dev.millrace.gateway.Services}, and check read access with {@link
 * dev.millrace.gateway.Access}.
 */
@NullMarked
package dev.millrace.gateway;

import org.jspecify.annotations.NullMarked;
