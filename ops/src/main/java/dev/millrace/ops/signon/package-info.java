/** Ways to be recognised other than by signing each request: bearer tokens, and company sign-on by OpenID Connect. */
@NullMarked
package dev.millrace.ops.signon;

import org.jspecify.annotations.NullMarked;
