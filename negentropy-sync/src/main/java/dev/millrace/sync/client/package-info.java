/**
 * A client for any Nostr relay. It loads none of the relay's own pipeline, so commands built on it start quickly.
 *
 * <p>A {@link dev.millrace.sync.client.RelayConnection} is one WebSocket. Each request returns a
 * {@link dev.millrace.sync.client.Pending} answer, so a caller may wait for each or keep several in flight. Events are
 * delivered unverified, and the relay is read no faster than the listeners accept them. Every failure is an
 * {@link java.io.IOException} with a message that can be shown to a user: a
 * {@link dev.millrace.sync.client.RelayRefusal} if the relay refused, a {@link java.net.SocketTimeoutException} if it
 * did not answer. A lost connection is never reopened; {@link dev.millrace.sync.client.Reconnector} makes a new one.
 * {@link dev.millrace.sync.client.Pager} pages through a filter's matches.
 *
 * <p>There are two ways to use it. A command calls {@code open} and {@code await}, and blocks. A relay with many peers
 * gives each a {@link dev.millrace.sync.client.Task} on the shared {@link dev.millrace.sync.client.Scheduler}, calls
 * {@code dial}, and polls {@code isReady} and {@code poll} from a step of that task. Its listeners must not block, and
 * it ends a connection with {@code abort}, since {@code close} blocks briefly.
 */
@NullMarked
package dev.millrace.sync.client;

import org.jspecify.annotations.NullMarked;
