/**
 * The running side of groups.
 *
 * <p>The validator judges a moderation event like any other, in its author's partition. The node that submitted it then
 * proposes the group's next version on the control topic, and holds the OK until it has read that the proposal stands.
 * If another came first, it decides again.
 */
@NullMarked
package dev.millrace.ops.groups;

import org.jspecify.annotations.NullMarked;
