/**
 * NIP-66 relay monitoring: the relay checks its peers, and publishes the results under its own key.
 * {@link dev.millrace.sync.monitor.PeerMonitor} takes the next due peer from {@code CheckSchedule}, probes it
 * anonymously with {@link dev.millrace.sync.monitor.RelayProbe}, and submits the {@code PeerRecord} to the intake.
 * Every record expires, so that no copy on any relay outlives its peer or the monitor.
 */
@NullMarked
package dev.millrace.sync.monitor;

import org.jspecify.annotations.NullMarked;
