package dev.millrace.schemas.filter;

import dev.millrace.schemas.event.BinarySearch;
import dev.millrace.schemas.event.PackedStrings;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** The {@code ids} or {@code authors} of a filter: whole keys, and prefixes of keys. */
public record KeySet(Set<String> whole, List<String> prefixes) {
    public static final int MIN_PREFIX_DIGITS = 6;

    private static final int MAX_UNPACKED_PREFIXES = 16;

    /** Many prefixes are kept sorted and packed. */
    public KeySet {
        if (prefixes.size() > MAX_UNPACKED_PREFIXES) {
            prefixes = PackedStrings.of(new TreeSet<>(prefixes));
        }
    }

    /** Takes lower-case hex of 6 to 64 digits. */
    public static KeySet of(Collection<String> values) {
        Set<String> whole = new HashSet<>(2 * values.size());
        Set<String> prefixes = new TreeSet<>();
        for (String value : values) {
            (value.length() == 64 ? whole : prefixes).add(value);
        }
        return new KeySet(PackedKeys.maybePack(whole), List.copyOf(prefixes));
    }

    public boolean contains(String key) {
        if (whole.contains(key)) {
            return true;
        }
        if (prefixes instanceof PackedStrings sorted) {
            return startsWithAny(key, sorted);
        }
        for (String prefix : prefixes) {
            if (key.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }

    public int size() {
        return whole.size() + prefixes.size();
    }

    public Stream<String> values() {
        return Stream.concat(whole.stream(), prefixes.stream());
    }

    /** If the nearest lower prefix does not begin the key, only a prefix of what the two have in common still can. */
    private static boolean startsWithAny(String key, PackedStrings sorted) {
        int found = BinarySearch.find(sorted.size(), index -> sorted.compare(index, key));
        if (found >= -1) {
            return found >= 0;
        }
        String nearest = sorted.get(-found - 2);
        return key.startsWith(nearest)
                || startsWithAny(key.substring(0, Arrays.mismatch(key.toCharArray(), nearest.toCharArray())), sorted);
    }
}
