package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.KeySet;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Hashes filters' conditions into a cache key, so that a cache retains no filter. Safe on any thread. */
final class FilterDigest {
    private static final int MAX_UNCACHED_VALUES = 256;

    /**
     * A long list, such as all banned keys, is the same object until the rules change. Weak keys are compared by
     * identity.
     */
    private static final Cache<Collection<?>, byte[]> LONG_LIST_HASHES =
            Caffeine.newBuilder().weakKeys().build();

    private FilterDigest() {}

    /** The filters' limits and searches are not hashed. */
    static String of(List<Filter> filters) {
        MessageDigest digest = newDigest();
        for (Filter filter : filters) {
            digest.update(ByteBuffer.allocate(2 * Long.BYTES + Integer.BYTES)
                    .putLong(filter.since())
                    .putLong(filter.until())
                    .putInt(filter.tags().size())
                    .array());
            add(digest, filter.ids());
            add(digest, filter.authors());
            add(digest, filter.kinds());
            filter.tags().forEach((name, values) -> {
                add(digest, List.of(name));
                add(digest, values);
            });
        }
        return Hex.encode(digest.digest());
    }

    private static void add(MessageDigest digest, @Nullable KeySet keys) {
        add(digest, keys == null ? null : keys.whole());
        add(digest, keys == null ? null : keys.prefixes());
    }

    private static void add(MessageDigest digest, @Nullable Collection<?> values) {
        digest.update((byte) (values == null ? 0 : 1));
        if (values != null) {
            digest.update(
                    values.size() <= MAX_UNCACHED_VALUES
                            ? hash(values.stream().map(Object::toString).sorted())
                            : LONG_LIST_HASHES.get(
                                    values, list -> hash(list.stream().map(Object::toString))));
        }
    }

    private static byte[] hash(Stream<String> values) {
        MessageDigest digest = newDigest();
        values.forEachOrdered(value -> digest.update((value.length() + ":" + value).getBytes(UTF_8)));
        return digest.digest();
    }

    private static MessageDigest newDigest() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JVM has SHA-256", e);
        }
    }
}
