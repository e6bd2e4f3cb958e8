package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;

/** The way back to whoever submitted: the indexer calls it once what a verdict rests on is readable. */
public interface Receipts {

    /** Verdicts for other nodes' submissions are ignored. */
    void deliver(long submitter, long ticket, Verdict verdict);

    /** Says whether the index has so much to write that heavy writers would soon hold up every verdict. */
    @Internal
    default void noteIndexBusy(boolean busy) {}
}
