package dev.millrace.validator.groups;

/**
 * A ring buffer of the first four bytes of the ids of the latest group events that this node accepted, ephemeral ones
 * too. It still has them after they have left the index, for whatever reason. It takes half a megabyte. Safe on any
 * thread.
 */
final class RecentGroupEvents {
    private static final int CAPACITY = 1 << 16;
    private static final int PREFIX_DIGITS = 8;

    // Guarded by this. Each has the hash of its group's id in its upper half.
    private final long[] entries = new long[CAPACITY];
    private long added;

    synchronized void add(String group, String id) {
        entries[(int) (added++ % CAPACITY)] = entry(group, id);
    }

    /** {@code prefix} has at least eight hex digits. */
    synchronized boolean includes(String group, String prefix) {
        long wanted = entry(group, prefix);
        for (int index = 0; index < Math.min(added, CAPACITY); index++) {
            if (entries[index] == wanted) {
                return true;
            }
        }
        return false;
    }

    private static long entry(String group, String id) {
        return ((long) group.hashCode() << 32) | Long.parseLong(id, 0, PREFIX_DIGITS, 16);
    }
}
