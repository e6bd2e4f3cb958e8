package dev.millrace.schemas.filter;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.PackedStrings;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Estimates a parsed filter's heap size, its entries in the index of live subscriptions included. It errs high. */
@Internal
public final class FilterSize {
    private static final int FILTER_BYTES = 640;
    private static final int LIST_BYTES = 256;
    /** A value that is not packed: its object, less its text, and its node in a set. */
    private static final int OBJECT_BYTES = 96;

    /** The index of live subscriptions lists a filter under the values of only one of its conditions. */
    private static final int ENTRY_BYTES = 8;
    /** A parsed search has a token for each character, at worst. */
    private static final int SEARCH_BYTES_PER_CHARACTER = 64;

    /** Each word has a few alternatives, and each extension may name some keys. The numbers of both are limited. */
    private static final int WORD_BYTES = 512;

    private static final int EXTENSION_BYTES = 3072;
    private static final int MAX_SEARCH_PARTS = 64;

    private FilterSize() {}

    public static long of(Filter filter) {
        long bytes = FILTER_BYTES + of(filter.ids()) + of(filter.authors());
        bytes += filter.search().isEmpty() ? 0 : ofSearch(filter.search());
        int longest = Math.max(wholeKeys(filter.ids()), wholeKeys(filter.authors()));
        if (filter.kinds() != null) {
            bytes += (long) filter.kinds().size() * (filter.kinds() instanceof KindSet ? Integer.BYTES : OBJECT_BYTES);
            longest = Math.max(longest, filter.kinds().size());
        }
        for (Map.Entry<String, Set<String>> tag : filter.tags().entrySet()) {
            bytes += LIST_BYTES + 2L * tag.getKey().length() + of(tag.getValue());
            longest = Math.max(longest, tag.getValue().size());
        }
        return bytes + (long) ENTRY_BYTES * longest;
    }

    private static long ofSearch(String search) {
        return (long) SEARCH_BYTES_PER_CHARACTER * search.length()
                + (long) WORD_BYTES * Math.min(search.length() / 2 + 1, 2 * MAX_SEARCH_PARTS)
                + EXTENSION_BYTES
                        * Math.min(search.chars().filter(c -> c == ':').count(), MAX_SEARCH_PARTS);
    }

    private static int wholeKeys(@Nullable KeySet keys) {
        return keys == null ? 0 : keys.whole().size();
    }

    private static long of(@Nullable KeySet keys) {
        if (keys == null) {
            return 0;
        }
        int keyBytes = keys.whole() instanceof PackedKeys ? PackedKeys.KEY_BYTES : OBJECT_BYTES + 64;
        return (long) keyBytes * keys.whole().size() + of(keys.prefixes());
    }

    private static long of(Collection<String> values) {
        if (values instanceof PackedSet packed) {
            return packed.heapBytes();
        } else if (values instanceof PackedStrings packed) {
            return packed.heapBytes();
        }
        long bytes = 0;
        for (String value : values) {
            bytes += OBJECT_BYTES + (Hex.isKey(value) ? 64 : 2L * value.length());
        }
        return bytes;
    }
}
