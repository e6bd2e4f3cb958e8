package dev.millrace.schemas.filter;

import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** The {@code ids} or {@code authors} of a filter: whole keys, and prefixes of keys. */
public record KeySet(Set<String> whole, List<String> prefixes) {
    public static final int MIN_PREFIX_DIGITS = 6;

    /** Takes lower-case hex of 6 to 64 digits. */
    public static KeySet of(Collection<String> values) {
        Set<String> whole = new HashSet<>(2 * values.size());
        Set<String> prefixes = new TreeSet<>();
        for (String value : values) {
            (value.length() == 64 ? whole : prefixes).add(value);
        }
        return new KeySet(Collections.unmodifiableSet(whole), List.copyOf(prefixes));
    }

    public boolean contains(String key) {
        if (whole.contains(key)) {
            return true;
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
}
