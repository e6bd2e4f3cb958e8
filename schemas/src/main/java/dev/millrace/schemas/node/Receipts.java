package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;

/**
 * Callback that delivers verdicts to their submitter. The indexer calls it once the entries that a verdict depends on
 * are readable.
 */
public interface Receipts {

    /** Verdicts for other nodes' submissions are ignored. */
    void deliver(long submitter, long ticket, Verdict verdict);

    /** Reports whether the index has such a backlog that heavy writers would soon delay every verdict. */
    @Internal
    default void setIndexBusy(boolean busy) {}
}
