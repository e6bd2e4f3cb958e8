/**
 * Running a relay: the commands {@code serve}, {@code status}, {@code reindex}, {@code trust} and {@code config}.
 * {@link dev.millrace.ops.serving.ServeCommand} starts a node, and {@link dev.millrace.ops.serving.Serving} opens its
 * gateway and metrics. On SIGHUP, {@link dev.millrace.ops.serving.Reloader} applies the settings that need no restart.
 */
@NullMarked
package dev.millrace.ops.serving;

import org.jspecify.annotations.NullMarked;
