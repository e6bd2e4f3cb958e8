/**
 * Classifies and records refusals. {@link dev.millrace.sync.refusals.RefusalKind} classifies each refusal as permanent
 * or temporary. A {@link dev.millrace.sync.refusals.RefusalRecord} in a {@link dev.millrace.sync.refusals.RefusalTable}
 * keeps an event from being transferred again, either until a given time or until the rules that refused it change,
 * which {@link dev.millrace.sync.refusals.RuleFingerprints} detects. The records only save work, so losing them costs
 * one more transfer.
 */
@NullMarked
package dev.millrace.sync.refusals;

import org.jspecify.annotations.NullMarked;
