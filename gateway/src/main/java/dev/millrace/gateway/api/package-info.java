/**
 * The relay over plain HTTP.
 *
 * <p>A {@link dev.millrace.gateway.api.Route} is a function from a {@link dev.millrace.gateway.api.Call} to a {@link
 * dev.millrace.gateway.api.Reply}, run on a worker. {@link dev.millrace.gateway.api.Router} does all that touches a
 * socket, so a slow client holds a connection and never a thread. A route refuses by throwing {@code Refused}, and
 * {@code Reply.status} alone says which status that is. All reading goes through a {@link
 * dev.millrace.gateway.api.View}, which applies the rules that a REQ meets.
 */
@NullMarked
package dev.millrace.gateway.api;

import org.jspecify.annotations.NullMarked;
