/** NIP-29 groups. */
@NullMarked
package dev.millrace.schemas.groups;

import org.jspecify.annotations.NullMarked;
