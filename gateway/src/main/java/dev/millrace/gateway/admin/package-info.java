/**
 * The admin console at {@code /admin}. It has no privileges of its own: each tab shows the results of management
 * methods, and each button calls one, as the signed-in admin. So NIP-86's permissions and audit log apply.
 *
 * <p>{@link dev.millrace.gateway.admin.ConsoleRoutes} runs the calls of a {@link
 * dev.millrace.gateway.admin.ConsoleTab}, and passes the results to the templates as a {@link
 * dev.millrace.gateway.admin.ConsoleModel}.
 */
@NullMarked
package dev.millrace.gateway.admin;

import org.jspecify.annotations.NullMarked;
