/**
 * Applies the rules of NIP-29 groups, which {@code schemas.groups} defines, on a running node.
 *
 * <p>{@link dev.millrace.validator.groups.GroupIntake} is the stage on the write path. The validator checks a
 * moderation event like any other, in its author's partition. On the node that submitted it, {@code GroupUpdater} then
 * proposes the group's next version on the control topic, and delays the OK until it has read that the proposal won. If
 * another came first, it decides again. {@code GroupAnnouncer} publishes the relay's events about the group.
 */
@NullMarked
package dev.millrace.validator.groups;

import org.jspecify.annotations.NullMarked;
