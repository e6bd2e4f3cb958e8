package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Visibility.Restriction;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A sorted run of event ids with access by position, in NIP-77's order: oldest first, and then lowest id first. A set
 * to reconcile is a few disjoint runs, so a store can offer each of its sorted parts without merging them. One thread
 * at a time may use a run.
 */
public interface IdRun {
    record Item(long createdAt, byte[] id) {
        public static final Comparator<Item> ORDER =
                Comparator.comparingLong(Item::createdAt).thenComparing(Item::id, Arrays::compareUnsigned);
    }

    int size();

    long createdAt(int position);

    byte[] id(int position);

    /** Adds the ids from position {@code from}, inclusive, to {@code to}, exclusive. */
    default void addTo(IdSum sum, int from, int to) {
        for (int position = from; position < to; position++) {
            sum.add(id(position));
        }
    }

    /** In any order: every item that a restriction hides, and perhaps others. */
    @Internal
    default Iterator<Item> mayBeHiddenBy(Restriction restriction) {
        return IntStream.range(0, size())
                .mapToObj(position -> new Item(createdAt(position), id(position)))
                .iterator();
    }

    /** A run in memory. */
    static IdRun of(Collection<Item> items) {
        List<Item> sorted = items.stream().sorted(Item.ORDER).toList();
        return new IdRun() {
            @Override
            public int size() {
                return sorted.size();
            }

            @Override
            public long createdAt(int position) {
                return sorted.get(position).createdAt();
            }

            @Override
            public byte[] id(int position) {
                return sorted.get(position).id();
            }
        };
    }
}
