/**
 * NIP-86 management methods, invites and the audit log. They change the access rules by writing to the control topic,
 * which the validator and the read paths enforce.
 *
 * <p>{@code Moderation} runs the methods of the {@code MethodTable}. Those that change rules run one at a time on the
 * moderation thread, and each action goes into the {@code AuditLog} before it takes effect. Derived state is reconciled
 * by periodic tasks: {@code AdminFollows}, {@code SharedBans}, {@code MemberLists}, and the erasures for bans and
 * {@code Retention}. They are idempotent, so a crash halfway loses nothing and every node may run them.
 */
@NullMarked
package dev.millrace.ops.moderation;

import org.jspecify.annotations.NullMarked;
