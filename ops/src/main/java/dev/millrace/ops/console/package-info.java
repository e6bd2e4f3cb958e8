/**
 * Terminal input and output for all commands. {@code Errors} turns a {@code Failure} into a message and an exit status,
 * {@code Logging} configures Logback, {@code Terminal} escapes untrusted text, and {@code ProgressBar} shows progress.
 * Errors, logs and progress go to standard error. {@code FilterArgument} and {@code TimeSpans} parse common arguments.
 */
@NullMarked
package dev.millrace.ops.console;

import org.jspecify.annotations.NullMarked;
