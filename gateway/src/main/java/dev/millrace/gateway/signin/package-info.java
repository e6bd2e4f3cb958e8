/**
 * Browser sessions for the pages, the console and blob downloads. The API, NIP-86 and WebSocket accept no cookie.
 * {@link dev.millrace.gateway.signin.SessionCookies} issues and verifies the cookies, each of which identifies a {@link
 * dev.millrace.gateway.signin.SignedInUser}.
 */
@NullMarked
package dev.millrace.gateway.signin;

import org.jspecify.annotations.NullMarked;
