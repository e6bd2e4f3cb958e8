/**
 * Bulk import and export of events. The command reads and writes the files ({@link dev.millrace.ops.transfer.Import},
 * {@link dev.millrace.ops.transfer.EventSplitter}), and the node validates or selects the events
 * ({@link dev.millrace.ops.transfer.Transfer}).
 */
@NullMarked
package dev.millrace.ops.transfer;

import org.jspecify.annotations.NullMarked;
