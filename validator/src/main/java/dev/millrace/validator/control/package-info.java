/** The control topic: what the operator has decided, and how each node learns of it. */
@NullMarked
package dev.millrace.validator.control;

import org.jspecify.annotations.NullMarked;
