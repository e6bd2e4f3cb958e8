/**
 * Authentication other than by signing each request: bearer tokens, and company sign-on by OpenID Connect.
 * {@link dev.millrace.ops.signon.SignOnFeature} has the settings and the wiring,
 * {@link dev.millrace.ops.signon.JwtVerifier} checks a JWT, and {@link dev.millrace.ops.signon.OidcSignOn} turns it
 * into a membership.
 */
@NullMarked
package dev.millrace.ops.signon;

import org.jspecify.annotations.NullMarked;
