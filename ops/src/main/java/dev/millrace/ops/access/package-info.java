/**
 * The operator's side of access control: the commands {@code admin}, {@code delete}, {@code audit} and {@code trace},
 * and the policy file. The commands authenticate with the data folder's secret, and then use the same management
 * methods and audit log as a remote admin. {@link dev.millrace.ops.access.AccessControl} wires them,
 * {@link dev.millrace.ops.access.PolicyWatch} publishes the policy, and {@link dev.millrace.ops.access.Tracer} finds an
 * event's history in the log.
 */
@NullMarked
package dev.millrace.ops.access;

import org.jspecify.annotations.NullMarked;
