package dev.millrace.indexer.trust;

/** An edge list over numbered keys, at about four bytes an edge if the edges to one target are added consecutively. */
final class Edges {
    /** Runs of sources, each preceded by the bitwise complement of its target. */
    private final PagedArray numbers;

    private long length;
    private int lastTarget = -1;

    Edges(OffHeapPages.Lease lease) {
        numbers = lease.array();
    }

    boolean isEmpty() {
        return length == 0;
    }

    void add(int source, int target) {
        if (target != lastTarget) {
            numbers.setInt(length++, ~target);
            lastTarget = target;
        }
        numbers.setInt(length++, source);
    }

    /** Adds the value of each edge's source to the sum of its target. */
    void propagate(PagedArray values, PagedArray sums) {
        for (long at = 0; at < length; ) {
            at = propagateRun(at, values, sums);
        }
    }

    /** A separate method, since the launcher may turn off on-stack replacement (OSR) of running loops. */
    private long propagateRun(long start, PagedArray values, PagedArray sums) {
        long sum = 0;
        long at = start + 1;
        for (int source; at < length && (source = numbers.getInt(at)) >= 0; at++) {
            sum += values.get(source);
        }
        sums.add(~numbers.getInt(start), sum);
        return at;
    }
}
