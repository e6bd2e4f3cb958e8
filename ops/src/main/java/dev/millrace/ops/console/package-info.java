/** What a person at a terminal sees: errors, logs and progress, all on standard error. */
@NullMarked
package dev.millrace.ops.console;

import org.jspecify.annotations.NullMarked;
