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

/** A reconciliation's ids, and whether its reader may still see them all. For one thread at a time. */
final class ReconciledSet implements AutoCloseable {
    private static final int IDS_A_LOOKUP = 256;

    private final long openedNanos = System.nanoTime();
    private final EventStore store;
    private final Supplier<Visibility> viewer;
    private final Snapshot snapshot;
    private final IdSet ids;

    /** The last one that was found to hide nothing in the set. */
    private Visibility checked;

    /** Throws {@link Refused} if the store cannot answer the filter, or there is no room. */
    ReconciledSet(EventStore store, Filter filter, Supplier<Visibility> viewer, MemoryBudget.Account memory) {
        this.store = store;
        this.viewer = viewer;
        snapshot = store.snapshot();
        try {
            snapshot.chargeTo(memory);
            checked = viewer.get();
            ids = IdSet.of(snapshot, filter, checked);
            snapshot.keepOnly(List.of());
        } catch (RuntimeException e) {
            snapshot.close();
            throw e;
        }
    }

    IdSet ids() {
        return ids;
    }

    /** Whether the rules have changed so as to hide any of it. An event that has only grown too old does not count. */
    boolean isPartlyHidden() {
        Visibility now = viewer.get();
        long secondsOpen = 1 + TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - openedNanos);
        for (Restriction present : now.restrictions()) {
            long until = present.hidden().until();
            Restriction restriction = until == Long.MAX_VALUE ? present : endingAt(until - secondsOpen, present);
            if (!isChecked(restriction) && hidesAny(restriction)) {
                return true;
            }
        }
        checked = now;
        return false;
    }

    @Override
    public void close() {
        snapshot.close();
    }

    private boolean isChecked(Restriction restriction) {
        long until = restriction.hidden().until();
        return checked.restrictions().stream()
                .anyMatch(known -> known.hidden().until() >= until
                        && endingAt(until, known).equals(restriction));
    }

    /** The runs name the suspects, since the store may have erased a hidden event by now. The store clears them. */
    private boolean hidesAny(Restriction restriction) {
        long oldest = ids.size() == 0 ? Long.MAX_VALUE : ids.items().next().createdAt();
        List<String> suspects = new ArrayList<>();
        for (IdRun run : snapshot.givenRuns()) {
            for (Iterator<IdRun.Item> items = run.mayBeHiddenBy(restriction); items.hasNext(); ) {
                IdRun.Item item = items.next();
                if (item.createdAt() > oldest || (item.createdAt() == oldest && ids.contains(oldest, item.id()))) {
                    suspects.add(Hex.encode(item.id()));
                }
                if (suspects.size() == IDS_A_LOOKUP) {
                    if (!areShown(suspects, restriction)) {
                        return true;
                    }
                    suspects.clear();
                }
            }
        }
        return !suspects.isEmpty() && !areShown(suspects, restriction);
    }

    private boolean areShown(List<String> suspects, Restriction restriction) {
        try (Snapshot present = store.snapshot()) {
            return present.count(List.of(Filter.ALL.withIds(suspects)), new Visibility(List.of(restriction)))
                            .count()
                    == suspects.size();
        }
    }

    /** Only retention has an end, and that moves with the clock. */
    private static Restriction endingAt(long until, Restriction restriction) {
        return new Restriction(
                restriction.hidden().withUntil(until), restriction.unless(), restriction.sparesBareDeletions());
    }
}
