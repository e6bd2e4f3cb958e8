/**
 * The console at {@code /admin}. It has no powers of its own: each tab shows the results of management methods, and each button calls
 * one, as the signed-in admin. So the rules and the audit log are those of NIP-86.
 */
@NullMarked
package dev.millrace.gateway.admin;

import org.jspecify.annotations.NullMarked;
