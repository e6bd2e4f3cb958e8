/**
 * Detects data loss and corruption in the log. Kafka itself reports little: its recovery truncates a segment at the
 * first bad checksum, and a batch's offset, length and epoch have no checksum at all.
 *
 * <p>So {@code BrokerFiles} checks the embedded broker's files before it starts, and any log is checked against the
 * node's {@code LocalCopies} by {@code PositionCheck} before anything is written to it. {@code LostRecordCheck} compares the
 * log with the index and the ledger key by key. {@code ControlCopy} is the local copy of the control topic.
 */
@NullMarked
package dev.millrace.ops.damage;

import org.jspecify.annotations.NullMarked;
