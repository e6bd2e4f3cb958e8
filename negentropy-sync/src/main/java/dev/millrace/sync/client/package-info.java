/**
 * A client of any Nostr relay. It loads nothing of the relay's own pipeline, so commands built on it start quickly.
 *
 * <p>A {@link dev.millrace.sync.client.RelayConnection} is one WebSocket. Each request gives a {@link
 * dev.millrace.sync.client.Pending} answer, so a caller may wait for each or keep several in flight. Events are handed
 * over unverified on the thread that reads the socket, and a listener that blocks slows the relay down: nothing queues
 * here. Whatever goes wrong is an {@link java.io.IOException} whose message is fit to show: a {@link
 * dev.millrace.sync.client.RelayRefusal} if the relay said no, a {@link java.net.SocketTimeoutException} if it said
 * nothing. A connection that is lost stays lost; {@link dev.millrace.sync.client.Reconnector} makes the next one.
 */
@NullMarked
package dev.millrace.sync.client;

import org.jspecify.annotations.NullMarked;
