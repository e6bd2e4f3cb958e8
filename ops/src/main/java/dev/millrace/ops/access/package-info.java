/**
 * The operator's side of access control: the commands {@code admin}, {@code delete}, {@code audit} and {@code trace},
 * and the policy file. They prove themselves with the data folder's secret, and then use the same methods and the same
 * audit log as an admin on the network.
 */
@NullMarked
package dev.millrace.ops.access;

import org.jspecify.annotations.NullMarked;
