/**
 * Contains only {@code GroupDoor}, a deprecated wrapper that is part of the released API. NIP-29 groups are implemented
 * in {@code dev.millrace.validator.groups}.
 */
@NullMarked
package dev.millrace.ops.groups;

import org.jspecify.annotations.NullMarked;
