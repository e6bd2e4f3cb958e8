/**
 * What a refusal means, and how it is remembered. {@link dev.millrace.sync.refusals.RefusalKind} sorts every answer into
 * lasting and passing. A {@link dev.millrace.sync.refusals.Note} in a {@link dev.millrace.sync.refusals.NoteTable} keeps
 * an event from travelling again: until a time, or for as long as the rules that refused it stand, which {@link
 * dev.millrace.sync.refusals.RuleStamps} can tell. Notes only save work, so losing them costs one more transfer.
 */
@NullMarked
package dev.millrace.sync.refusals;

import org.jspecify.annotations.NullMarked;
