/** Who is signed in to the pages and the console. A session counts there alone: the API, NIP-86 and WebSocket take no cookie. */
@NullMarked
package dev.millrace.gateway.signin;

import org.jspecify.annotations.NullMarked;
