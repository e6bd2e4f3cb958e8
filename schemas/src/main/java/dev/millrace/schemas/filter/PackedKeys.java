package dev.millrace.schemas.filter;

import dev.millrace.schemas.event.BinarySearch;
import dev.millrace.schemas.event.Hex;
import java.nio.ByteBuffer;
import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A long list of ids or public keys, such as a feed's authors, at 32 bytes each. Immutable. */
final class PackedKeys extends AbstractSet<String> {
    static final int KEY_BYTES = 32;

    private static final int MAX_UNPACKED_KEYS = 256;

    private final byte[] sorted;

    private PackedKeys(byte[] sorted) {
        this.sorted = sorted;
    }

    /** The keys as they are, unless there are many. */
    static Set<String> maybePack(Set<String> keys) {
        if (keys.size() <= MAX_UNPACKED_KEYS || !keys.stream().allMatch(Hex::isKey)) {
            return Collections.unmodifiableSet(keys);
        }
        ByteBuffer sorted = ByteBuffer.allocate(KEY_BYTES * keys.size());
        keys.stream().map(Hex::decode).sorted(Arrays::compareUnsigned).forEach(sorted::put);
        return new PackedKeys(sorted.array());
    }

    @Override
    public boolean contains(@Nullable Object value) {
        return value instanceof String text
                && Hex.isKey(text)
                && BinarySearch.find(sorted, size(), KEY_BYTES, Hex.decode(text)) >= 0;
    }

    @Override
    public Iterator<String> iterator() {
        return IntStream.range(0, size())
                .mapToObj(index -> Hex.encode(sorted, index * KEY_BYTES, KEY_BYTES))
                .iterator();
    }

    @Override
    public int size() {
        return sorted.length / KEY_BYTES;
    }
}
