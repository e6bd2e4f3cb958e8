package dev.millrace.indexer;

import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** Compares an index with one that has just been built from the log, and that has read exactly as far. */
final class LostEvents {
    private LostEvents() {}

    /**
     * Throws {@link LogDamage} if the old index holds a genuine event that the new one lacks. Both list events in one
     * order, so this takes no memory.
     */
    static void checkNone(Snapshot old, Snapshot fresh, Indexer.Observer observer) throws IOException {
        Iterator<Snapshot.Hit> rebuilt = fresh.scan(Filter.ALL, Visibility.EVERYTHING);
        Snapshot.Hit next = rebuilt.hasNext() ? rebuilt.next() : null;
        Iterator<Snapshot.Hit> held = old.scan(Filter.ALL, Visibility.EVERYTHING);
        for (long count = 0; ; count++) {
            Snapshot.Hit hit = nextReadable(held).orElse(null);
            if (hit == null) {
                return;
            }
            if (next != null && Arrays.equals(next.json(), hit.json())) {
                next = rebuilt.hasNext() ? rebuilt.next() : null;
            } else if (EventIds.isGenuine(hit.json()) && !holds(fresh, hit)) {
                throw LogDamage.lacks(hit.id());
            }
            while (next != null && next.createdAt() > hit.createdAt()) { // The old index lacks these.
                next = rebuilt.hasNext() ? rebuilt.next() : null;
            }
            if (count % 100_000 == 0) {
                observer.progressed(100);
            }
        }
    }

    /** Empty at the end, and where the old index is too damaged to go on. A rebuild is the cure for that. */
    private static Optional<Snapshot.Hit> nextReadable(Iterator<Snapshot.Hit> hits) {
        try {
            return hits.hasNext() ? Optional.of(hits.next()).filter(hit -> hit.json().length > 0) : Optional.empty();
        } catch (UncheckedIOException | IndexOutOfBoundsException damaged) {
            return Optional.empty();
        }
    }

    private static boolean holds(Snapshot snapshot, Snapshot.Hit hit) {
        Iterator<Snapshot.Hit> same = snapshot.scan(Filter.ALL.withIds(List.of(hit.id())), Visibility.EVERYTHING);
        return same.hasNext() && Arrays.equals(same.next().json(), hit.json());
    }
}
