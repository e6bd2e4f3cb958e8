/** The routes that issue, list and revoke bearer tokens. What a token may do is decided where it is presented. */
@NullMarked
package dev.millrace.gateway.tokens;

import org.jspecify.annotations.NullMarked;
