package dev.millrace.schemas.filter;

import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A long list of a filter's kinds, at four bytes each. Unlike a hash table, no choice of them makes it slow. Immutable.
 */
final class KindSet extends AbstractSet<Integer> {
    private static final int MAX_UNPACKED_KINDS = 64;

    private final int[] sorted;

    private KindSet(int[] sorted) {
        this.sorted = sorted;
    }

    static Set<Integer> of(Collection<Integer> kinds) {
        return kinds.size() <= MAX_UNPACKED_KINDS
                ? Set.copyOf(kinds)
                : new KindSet(kinds.stream()
                        .mapToInt(Integer::intValue)
                        .sorted()
                        .distinct()
                        .toArray());
    }

    @Override
    public boolean contains(@Nullable Object value) {
        return value instanceof Integer kind && Arrays.binarySearch(sorted, kind) >= 0;
    }

    @Override
    public Iterator<Integer> iterator() {
        return Arrays.stream(sorted).iterator();
    }

    @Override
    public int size() {
        return sorted.length;
    }
}
