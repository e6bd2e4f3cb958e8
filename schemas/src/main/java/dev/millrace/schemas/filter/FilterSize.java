package dev.millrace.schemas.filter;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.PackedStrings;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a parsed filter takes on the heap, its entries in the index of live subscriptions included. It errs high. */
@Internal
public final class FilterSize {
    private static final int FILTER_BYTES = 640;
    /** A string, its node in a set, and its entry in the index of live subscriptions. */
    private static final int VALUE_BYTES = 176;
    /** A parsed search has a token for each character, at worst. */
    private static final int SEARCH_BYTES_PER_CHARACTER = 64;

    private FilterSize() {}

    public static long of(Filter filter) {
        long bytes = FILTER_BYTES + of(filter.ids()) + of(filter.authors());
        bytes += (long) SEARCH_BYTES_PER_CHARACTER * filter.search().length();
        if (filter.kinds() != null) {
            bytes += (long) filter.kinds().size() * (isPacked(filter.kinds()) ? Integer.BYTES : VALUE_BYTES);
        }
        for (Map.Entry<String, Set<String>> tag : filter.tags().entrySet()) {
            bytes += 2 * VALUE_BYTES + 2L * tag.getKey().length() + of(tag.getValue());
        }
        return bytes;
    }

    /** Whether a list is kept without an object for each value. No index should then make one for each. */
    public static boolean isPacked(Set<?> values) {
        return values instanceof PackedSet || values instanceof KindSet;
    }

    private static long of(@Nullable KeySet keys) {
        if (keys == null) {
            return 0;
        }
        long whole = keys.whole().size() * (VALUE_BYTES + 64L);
        return whole + (keys.prefixes() instanceof PackedStrings packed ? packed.heapBytes() : of(keys.prefixes()));
    }

    private static long of(Collection<String> values) {
        if (values instanceof PackedSet packed) {
            return packed.heapBytes();
        }
        long bytes = 0;
        for (String value : values) {
            bytes += VALUE_BYTES + (Hex.isKey(value) ? 64 : 2L * value.length());
        }
        return bytes;
    }
}
