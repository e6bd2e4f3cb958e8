package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.BinarySearch;
import dev.millrace.schemas.event.Hex;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A group's members and their roles, in the order of their keys. Each takes 33 bytes: the key, and a byte for the role
 * and for whether the member is a newcomer, who may not read the group's {@link PrivateHistory}. Immutable.
 */
final class Members extends AbstractMap<String, Role> {
    static final Members NONE = new Members(new byte[0]);

    private static final int KEY_BYTES = 32;
    private static final int ENTRY_BYTES = KEY_BYTES + 1;
    private static final int NEWCOMER = 0x40;
    private static final Role[] ROLES = Role.values();

    private final byte[] entries;

    private Members(byte[] entries) {
        this.entries = entries;
    }

    @Override
    public int size() {
        return entries.length / ENTRY_BYTES;
    }

    @Override
    public @Nullable Role get(Object key) {
        int index = indexOf(key);
        return index < 0 ? null : roleAt(entries, index);
    }

    @Override
    public boolean containsKey(Object key) {
        return indexOf(key) >= 0;
    }

    @Override
    public Set<Map.Entry<String, Role>> entrySet() {
        return new AbstractSet<>() {
            @Override
            public Iterator<Map.Entry<String, Role>> iterator() {
                return IntStream.range(0, size())
                        .mapToObj(index -> Map.entry(keyAt(index), roleAt(entries, index)))
                        .iterator();
            }

            @Override
            public int size() {
                return Members.this.size();
            }
        };
    }

    boolean hasAdmin() {
        return IntStream.range(0, size()).anyMatch(index -> roleAt(entries, index) == Role.ADMIN);
    }

    boolean mayReadPrivateHistory(String key) {
        int index = indexOf(key);
        return index >= 0 && !isNewcomer(index);
    }

    Iterable<String> newcomers() {
        return IntStream.range(0, size())
                .filter(this::isNewcomer)
                .mapToObj(this::keyAt)
                .toList();
    }

    long heapBytes() {
        return entries.length;
    }

    Builder toBuilder() {
        return new Builder(this);
    }

    private int indexOf(Object key) {
        return key instanceof String hex && Hex.isKey(hex) ? search(entries, size(), Hex.decode(hex)) : -1;
    }

    private String keyAt(int index) {
        return Hex.encode(entries, index * ENTRY_BYTES, KEY_BYTES);
    }

    private boolean isNewcomer(int index) {
        return (entries[index * ENTRY_BYTES + KEY_BYTES] & NEWCOMER) != 0;
    }

    private static Role roleAt(byte[] entries, int index) {
        return ROLES[entries[index * ENTRY_BYTES + KEY_BYTES] & ~NEWCOMER];
    }

    /** Returns what {@link Arrays#binarySearch} would. */
    private static int search(byte[] entries, int size, byte[] key) {
        return BinarySearch.find(entries, size, ENTRY_BYTES, key);
    }

    /** Builds the next version. It copies on write, so an action that changes no member shares the previous array. */
    static final class Builder {
        private static final int SPARE_ENTRIES = 128;

        private final Members original;
        private byte[] entries;
        private int size;

        private Builder(Members original) {
            this.original = original;
            entries = original.entries;
            size = original.size();
        }

        void put(String key, Role role, boolean newcomer) {
            byte[] bytes = Hex.decode(key);
            int index = search(entries, size, bytes);
            ensureCapacity();
            if (index < 0) {
                index = -index - 1;
                int start = index * ENTRY_BYTES;
                System.arraycopy(entries, start, entries, start + ENTRY_BYTES, (size++ - index) * ENTRY_BYTES);
                System.arraycopy(bytes, 0, entries, start, KEY_BYTES);
            }
            entries[index * ENTRY_BYTES + KEY_BYTES] = (byte) (ordinalOf(role) | (newcomer ? NEWCOMER : 0));
        }

        /** Returns the role that the key had. */
        @Nullable
        Role remove(String key) {
            int index = search(entries, size, Hex.decode(key));
            if (index < 0) {
                return null;
            }
            Role role = roleAt(entries, index);
            ensureCapacity();
            int start = index * ENTRY_BYTES;
            System.arraycopy(entries, start + ENTRY_BYTES, entries, start, (--size - index) * ENTRY_BYTES);
            return role;
        }

        Members build() {
            return entries == original.entries ? original : new Members(Arrays.copyOf(entries, size * ENTRY_BYTES));
        }

        /** The original has no spare capacity and a copy always has, so this also copies before the first change. */
        private void ensureCapacity() {
            if (entries.length <= (size + 1) * ENTRY_BYTES) {
                entries = Arrays.copyOf(entries, (size + size / 8 + SPARE_ENTRIES) * ENTRY_BYTES);
            }
        }

        private static int ordinalOf(Role role) {
            return Arrays.binarySearch(ROLES, role);
        }
    }
}
