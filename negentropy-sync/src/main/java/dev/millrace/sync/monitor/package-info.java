/**
 * NIP-66: the relay checks its peers, and publishes what it finds under its own key. {@link
 * dev.millrace.sync.monitor.Monitor} asks the schedule which peer is due, probes it as a stranger, and writes the record
 * through the intake. Every record expires, so that none outlives its peer or the monitor on any relay that has a copy.
 */
@NullMarked
package dev.millrace.sync.monitor;

import org.jspecify.annotations.NullMarked;
