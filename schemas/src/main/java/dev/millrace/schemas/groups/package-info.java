/**
 * The rules of NIP-29 groups, as plain functions.
 *
 * <p>The log is partitioned by author, but a group spans authors. So a {@link dev.millrace.schemas.groups.Group} is
 * stored on the control topic, whose one partition orders its versions. {@link dev.millrace.schemas.groups.Gate} checks
 * an event, {@code GroupAction} computes the next version, any node may propose that, and
 * {@link dev.millrace.schemas.groups.Groups} keeps the first proposal. {@code GroupPrivacy} turns the groups' flags
 * into read restrictions.
 */
@NullMarked
package dev.millrace.schemas.groups;

import org.jspecify.annotations.NullMarked;
