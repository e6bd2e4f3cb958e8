/**
 * NIP-29 groups, as plain functions.
 *
 * <p>The log is partitioned by author, but a group spans authors. So a {@link dev.millrace.schemas.groups.Group} lives
 * on the control topic, whose one partition puts its versions in order: {@link dev.millrace.schemas.groups.Act} makes
 * the next version, any node may propose it, and {@link dev.millrace.schemas.groups.Groups} keeps the first proposal.
 */
@NullMarked
package dev.millrace.schemas.groups;

import org.jspecify.annotations.NullMarked;
