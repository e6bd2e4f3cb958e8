package dev.millrace.schemas.filter;

import dev.millrace.schemas.event.BinarySearch;
import dev.millrace.schemas.event.PackedStrings;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A long list of a filter's values, in the order given, at about the size that it had as JSON. Immutable. */
final class PackedSet extends AbstractSet<String> {
    private static final int MAX_UNPACKED_VALUES = 256;

    private final PackedStrings values;
    /** Indexes into {@link #values}, from the lowest value to the highest. */
    private final int[] sorted;

    private PackedSet(List<String> distinct) {
        values = PackedStrings.of(distinct);
        sorted = IntStream.range(0, distinct.size())
                .boxed()
                .sorted(Comparator.comparing(distinct::get))
                .mapToInt(Integer::intValue)
                .toArray();
    }

    /**
     * The values as they are, unless packing them saves much. {@code filterValueCount} counts them and the filter's earlier ones.
     */
    static Collection<String> maybePack(List<String> values, int filterValueCount) {
        return filterValueCount > MAX_UNPACKED_VALUES && values.size() > 1
                ? new PackedSet(List.copyOf(new LinkedHashSet<>(values)))
                : values;
    }

    @Override
    public boolean contains(@Nullable Object value) {
        return value instanceof String text
                && BinarySearch.find(sorted.length, rank -> values.compare(sorted[rank], text)) >= 0;
    }

    @Override
    public Iterator<String> iterator() {
        return values.iterator();
    }

    @Override
    public int size() {
        return sorted.length;
    }

    long heapBytes() {
        return values.heapBytes() + (long) Integer.BYTES * sorted.length;
    }
}
