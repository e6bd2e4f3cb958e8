/**
 * The REST API, and the routing that all HTTP routes share. {@link dev.millrace.gateway.api.Api} lists the API's
 * routes.
 *
 * <p>A {@link dev.millrace.gateway.api.Route} is a function from a {@link dev.millrace.gateway.api.Call} to a {@link
 * dev.millrace.gateway.api.Reply}, run on a worker. {@link dev.millrace.gateway.api.Router} and {@code ExchangeIo} do
 * all socket I/O, so a slow client occupies a connection and never a thread. A route refuses by throwing {@code
 * Refused}, which {@code Reply.status} maps to an HTTP status. Queries go through a {@link
 * dev.millrace.gateway.api.View}, which applies the same rules as for a REQ.
 */
@NullMarked
package dev.millrace.gateway.api;

import org.jspecify.annotations.NullMarked;
