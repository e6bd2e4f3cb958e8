/**
 * A client of any Nostr relay. It loads nothing of the relay's own pipeline, so commands built on it start quickly.
 *
 * <p>A {@link dev.millrace.sync.client.RelayConnection} is one WebSocket. Each request gives a {@link
 * dev.millrace.sync.client.Pending} answer, so a caller may wait for each or keep several in flight. Events are handed
 * over unverified, and the relay is read no faster than its listeners take them. Whatever goes wrong is an {@link java.io.IOException} whose message is fit to show: a {@link
 * dev.millrace.sync.client.RelayRefusal} if the relay said no, a {@link java.net.SocketTimeoutException} if it said
 * nothing. A connection that is lost stays lost; {@link dev.millrace.sync.client.Reconnector} makes the next one.
 *
 * <p>There are two ways to use it. A command calls {@code open} and {@code await}, and blocks. A relay with many peers
 * gives each a {@link dev.millrace.sync.client.Task} on the shared {@link dev.millrace.sync.client.Scheduler}, calls
 * {@code dial}, and polls {@code isReady} and {@code poll} from a step of that task. Its listeners must not block, and it
 * ends a connection with {@code abort}, since {@code close} waits for a moment.
 */
@NullMarked
package dev.millrace.sync.client;

import org.jspecify.annotations.NullMarked;
