package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.filter.Visibility.Restriction;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.negentropy.IdSet;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** The ids of one reconciliation, with a check that its reader may still see them all. For one thread at a time. */
final class ReconciledSet implements AutoCloseable {
    private static final int IDS_PER_LOOKUP = 256;

    private final long openedNanos = System.nanoTime();
    private final EventStore store;
    private final Supplier<Visibility> viewer;
    private final Snapshot snapshot;
    private final IdSet ids;

    /** The last visibility that was found to hide nothing in the set. */
    private Visibility checkedVisibility;

    /** Throws {@link Refused} if the store cannot answer the filter, or memory is short. */
    ReconciledSet(EventStore store, Filter filter, Supplier<Visibility> viewer, MemoryBudget.Account memory) {
        this.store = store;
        this.viewer = viewer;
        snapshot = store.snapshot();
        try {
            snapshot.chargeTo(memory);
            checkedVisibility = viewer.get();
            ids = IdSet.of(snapshot, filter, checkedVisibility);
            snapshot.keepOnly(List.of());
        } catch (RuntimeException e) {
            snapshot.close();
            throw e;
        }
    }

    IdSet ids() {
        return ids;
    }

    /**
     * Whether the rules have changed to hide any of the set. An event that has only passed its retention does not
     * count.
     */
    boolean isPartlyHidden() {
        Visibility now = viewer.get();
        long secondsOpen = 1 + TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - openedNanos);
        for (Restriction current : now.restrictions()) {
            long until = current.hidden().until();
            Restriction restriction = until == Long.MAX_VALUE ? current : endingAt(until - secondsOpen, current);
            if (!isChecked(restriction) && hidesAny(restriction)) {
                return true;
            }
        }
        checkedVisibility = now;
        return false;
    }

    @Override
    public void close() {
        snapshot.close();
    }

    private boolean isChecked(Restriction restriction) {
        long until = restriction.hidden().until();
        return checkedVisibility.restrictions().stream()
                .anyMatch(known -> known.hidden().until() >= until
                        && endingAt(until, known).equals(restriction));
    }

    /**
     * Candidates come from the snapshot's runs, since a hidden event may have been erased since. A candidate counts as
     * hidden unless the current store still shows it.
     */
    private boolean hidesAny(Restriction restriction) {
        long oldest = ids.size() == 0 ? Long.MAX_VALUE : ids.items().next().createdAt();
        List<String> candidates = new ArrayList<>();
        for (IdRun run : snapshot.returnedIdRuns()) {
            for (Iterator<IdRun.Item> items = run.mayBeHiddenBy(restriction); items.hasNext(); ) {
                IdRun.Item item = items.next();
                if (item.createdAt() > oldest || (item.createdAt() == oldest && ids.contains(oldest, item.id()))) {
                    candidates.add(Hex.encode(item.id()));
                }
                if (candidates.size() == IDS_PER_LOOKUP) {
                    if (!areVisible(candidates, restriction)) {
                        return true;
                    }
                    candidates.clear();
                }
            }
        }
        return !candidates.isEmpty() && !areVisible(candidates, restriction);
    }

    private boolean areVisible(List<String> candidates, Restriction restriction) {
        try (Snapshot current = store.snapshot()) {
            return current.count(List.of(Filter.ALL.withIds(candidates)), new Visibility(List.of(restriction)))
                            .count()
                    == candidates.size();
        }
    }

    /** Only a retention restriction has an end time, which moves with the clock. */
    private static Restriction endingAt(long until, Restriction restriction) {
        return new Restriction(
                restriction.hidden().withUntil(until), restriction.unless(), restriction.sparesBareDeletions());
    }
}
