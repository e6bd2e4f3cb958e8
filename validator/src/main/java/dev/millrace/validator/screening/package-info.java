/**
 * The checks that are not functions of the event and the log: a daily count, and somebody else's program. They run
 * last, so that neither is spent on a duplicate or on an event that a rule refuses anyway.
 */
@NullMarked
package dev.millrace.validator.screening;

import org.jspecify.annotations.NullMarked;
