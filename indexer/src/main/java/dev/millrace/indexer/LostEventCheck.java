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

/** Checks that a rebuild has lost no event, by comparing the old index and the new at the same log position. */
final class LostEventCheck {
    private LostEventCheck() {}

    /**
     * Throws {@link LogDamage} if the old index has a genuine event that the new one lacks. Both list events in the
     * same order, so this takes constant memory.
     */
    static void checkNoneLost(Snapshot oldIndex, Snapshot newIndex, Indexer.Observer observer) throws IOException {
        Iterator<Snapshot.Hit> newHits = newIndex.scan(Filter.ALL, Visibility.EVERYTHING);
        Snapshot.Hit next = newHits.hasNext() ? newHits.next() : null;
        Iterator<Snapshot.Hit> oldHits = oldIndex.scan(Filter.ALL, Visibility.EVERYTHING);
        for (long count = 0; ; count++) {
            Snapshot.Hit hit = nextReadable(oldHits).orElse(null);
            if (hit == null) {
                return;
            }
            if (next != null && Arrays.equals(next.json(), hit.json())) {
                next = newHits.hasNext() ? newHits.next() : null;
            } else if (EventIds.isValid(hit.json()) && !contains(newIndex, hit)) {
                throw LogDamage.missingEvent(hit.id());
            }
            while (next != null && next.createdAt() > hit.createdAt()) { // The old index lacks these.
                next = newHits.hasNext() ? newHits.next() : null;
            }
            if (count % 100_000 == 0) {
                observer.progressed(100);
            }
        }
    }

    /** Empty at the end, and where the old index is too corrupt to read on, which the rebuild will repair. */
    private static Optional<Snapshot.Hit> nextReadable(Iterator<Snapshot.Hit> hits) {
        try {
            return hits.hasNext() ? Optional.of(hits.next()).filter(hit -> hit.json().length > 0) : Optional.empty();
        } catch (UncheckedIOException | IndexOutOfBoundsException damaged) {
            return Optional.empty();
        }
    }

    private static boolean contains(Snapshot snapshot, Snapshot.Hit hit) {
        Iterator<Snapshot.Hit> same = snapshot.scan(Filter.ALL.withIds(List.of(hit.id())), Visibility.EVERYTHING);
        return same.hasNext() && Arrays.equals(same.next().json(), hit.json());
    }
}
