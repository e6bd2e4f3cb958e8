/** {@link dev.millrace.schemas.api.Internal} marks the public types and members that are not part of the stable API. */
@NullMarked
package dev.millrace.schemas.api;

import org.jspecify.annotations.NullMarked;
