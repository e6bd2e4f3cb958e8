/**
 * Bearer tokens: {@link dev.millrace.gateway.tokens.TokenRoutes} issues, lists and revokes them. A token's scopes are
 * checked where it is presented.
 */
@NullMarked
package dev.millrace.gateway.tokens;

import org.jspecify.annotations.NullMarked;
