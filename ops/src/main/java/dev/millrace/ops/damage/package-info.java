/**
 * Noticing that the log has lost or garbled something. Kafka itself says little: its recovery cuts a segment at the first
 * bad checksum, and a batch's offset, length and epoch have no checksum at all. So the embedded broker's files are checked
 * before it starts, and any log is checked against the copies in the node's folder before anything is written to it.
 */
@NullMarked
package dev.millrace.ops.damage;

import org.jspecify.annotations.NullMarked;
