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

/** Releases each verdict once what it rests on is readable. The follower's thread owns it. */
final class Acknowledgements {

    /** Far more than can be in flight. Past it the oldest are dropped, whose tickets have long timed out. */
    private static final int MAX_HELD = 16_384;

    private static final Verdict RECALLED = Outcome.DELETED.because("the recipient has deleted this gift wrap");

    private final Receipts receipts;
    private final Deque<EventsReader.Judged> held = new ArrayDeque<>();

    /** The validator calls a copy of one of these a duplicate, until the sweep has erased it. Oldest first. */
    private final Set<String> condemned = new LinkedHashSet<>();

    Acknowledgements(Receipts receipts) {
        this.receipts = receipts;
    }

    /** {@code newlyCondemned} is what the index returned when it applied the batch. */
    void release(EventsReader.Batch batch, Set<String> newlyCondemned) {
        condemned.addAll(newlyCondemned);
        for (Change change : batch.changes()) {
            if (change instanceof Change.Add add) {
                answer(add, newlyCondemned.contains(add.event().id()) ? RECALLED : Verdict.STORED);
            }
        }
        batch.ephemeral().forEach(add -> answer(add, Verdict.EPHEMERAL));
        held.addAll(batch.verdicts());
        held.removeIf(judged -> releaseIfReadable(judged, batch.progress()));
        trim(held);
        trim(condemned);
    }

    private boolean releaseIfReadable(EventsReader.Judged judged, Progress progress) {
        if (judged.batch().afterSequence() > progress.sequences().get(judged.partition())) {
            return false;
        }
        for (VerdictBatch.Item item : judged.batch().items()) {
            boolean recalled = item.verdict().outcome() == Outcome.DUPLICATE && condemned.contains(item.id());
            receipts.deliver(judged.batch().submitter(), item.ticket(), recalled ? RECALLED : item.verdict());
        }
        return true;
    }

    private void answer(Change.Add add, Verdict verdict) {
        receipts.deliver(
                add.entry().arrival().submitter(), add.entry().arrival().ticket(), verdict);
    }

    private static void trim(Collection<?> oldestFirst) {
        for (Iterator<?> oldest = oldestFirst.iterator(); oldestFirst.size() > MAX_HELD; oldest.remove()) {
            oldest.next();
        }
    }
}
