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
    private static final int LIST_BYTES = 256;
    /** An object of its own, less its text, and its node in a set. */
    private static final int OBJECT_BYTES = 96;

    private static final int ENTRY_BYTES = 8;
    /** A parsed search has a token for each character, at worst. */
    private static final int SEARCH_BYTES_PER_CHARACTER = 64;

    private FilterSize() {}

    public static long of(Filter filter) {
        long bytes = FILTER_BYTES + of(filter.ids()) + of(filter.authors());
        bytes += (long) SEARCH_BYTES_PER_CHARACTER * filter.search().length();
        if (filter.kinds() != null) {
            bytes += (long) filter.kinds().size()
                    * (ENTRY_BYTES + (filter.kinds() instanceof KindSet ? Integer.BYTES : OBJECT_BYTES));
        }
        for (Map.Entry<String, Set<String>> tag : filter.tags().entrySet()) {
            bytes += LIST_BYTES + 2L * tag.getKey().length() + of(tag.getValue());
        }
        return bytes;
    }

    private static long of(@Nullable KeySet keys) {
        return keys == null ? 0 : of(keys.whole()) + of(keys.prefixes());
    }

    private static long of(Collection<String> values) {
        long bytes = (long) ENTRY_BYTES * values.size();
        if (values instanceof PackedKeys) {
            return bytes + (long) PackedKeys.KEY_BYTES * values.size();
        } else if (values instanceof PackedSet packed) {
            return bytes + packed.heapBytes();
        } else if (values instanceof PackedStrings packed) {
            return bytes + packed.heapBytes();
        }
        for (String value : values) {
            bytes += OBJECT_BYTES + (Hex.isKey(value) ? 64 : 2L * value.length());
        }
        return bytes;
    }
}
