package dev.millrace.indexer;

import dev.millrace.indexer.store.Change;
import dev.millrace.indexer.store.Progress;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.VerdictBatch;
import dev.millrace.schemas.node.Receipts;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;

/** Releases each verdict once the entries that it depends on are readable. The follower thread owns it. */
final class Acknowledgements {

    /** Far more than can be in flight. Beyond it the oldest are dropped; their tickets have long timed out. */
    private static final int MAX_RETAINED = 16_384;

    private static final Verdict DELETED_BY_RECIPIENT =
            Outcome.DELETED.because("the recipient has deleted this gift wrap");

    private final Receipts receipts;
    private final Deque<EventsReader.PartitionVerdicts> pendingVerdicts = new ArrayDeque<>();

    /**
     * Ids of gift wraps that their recipients have deleted, oldest first. The validator reports a copy of one as a
     * duplicate until the sweep has erased it.
     */
    private final Set<String> deletedWrapIds = new LinkedHashSet<>();

    Acknowledgements(Receipts receipts) {
        this.receipts = receipts;
    }

    /** {@code newlyDeletedWrapIds} is what the index returned when it applied the batch. */
    void release(EventsReader.Batch batch, Set<String> newlyDeletedWrapIds) {
        deletedWrapIds.addAll(newlyDeletedWrapIds);
        for (Change change : batch.changes()) {
            if (change instanceof Change.Add add) {
                acknowledge(
                        add, newlyDeletedWrapIds.contains(add.event().id()) ? DELETED_BY_RECIPIENT : Verdict.STORED);
            }
        }
        batch.ephemeral().forEach(add -> acknowledge(add, Verdict.EPHEMERAL));
        pendingVerdicts.addAll(batch.verdicts());
        pendingVerdicts.removeIf(partitionVerdicts -> releaseIfReadable(partitionVerdicts, batch.progress()));
        trim(pendingVerdicts);
        trim(deletedWrapIds);
    }

    private boolean releaseIfReadable(EventsReader.PartitionVerdicts partitionVerdicts, Progress progress) {
        if (partitionVerdicts.batch().afterSequence() > progress.sequences().get(partitionVerdicts.partition())) {
            return false;
        }
        for (VerdictBatch.Item item : partitionVerdicts.batch().items()) {
            boolean deletedByRecipient =
                    item.verdict().outcome() == Outcome.DUPLICATE && deletedWrapIds.contains(item.id());
            receipts.deliver(
                    partitionVerdicts.batch().submitter(),
                    item.ticket(),
                    deletedByRecipient ? DELETED_BY_RECIPIENT : item.verdict());
        }
        return true;
    }

    private void acknowledge(Change.Add add, Verdict verdict) {
        receipts.deliver(
                add.entry().arrival().submitter(), add.entry().arrival().ticket(), verdict);
    }

    private static void trim(Collection<?> oldestFirst) {
        for (Iterator<?> oldest = oldestFirst.iterator(); oldestFirst.size() > MAX_RETAINED; oldest.remove()) {
            oldest.next();
        }
    }
}
