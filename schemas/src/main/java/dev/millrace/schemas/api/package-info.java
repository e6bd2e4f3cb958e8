/** Marks what is offered to other programs, and what is not. */
@NullMarked
package dev.millrace.schemas.api;

import org.jspecify.annotations.NullMarked;
