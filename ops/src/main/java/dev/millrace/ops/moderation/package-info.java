/**
 * The hands that change the rules. The validator and the read paths only obey the control topic; everything that
 * writes it for access control is here. Each act runs on one thread, the {@code Desk}, and goes into the audit log
 * before it takes effect. What merely follows from the rules (follow lists, shared bans, member lists, erasures) is reconciled by
 * chores that compare and mend, so a crash halfway loses nothing and every node may run them.
 */
@NullMarked
package dev.millrace.ops.moderation;

import org.jspecify.annotations.NullMarked;
