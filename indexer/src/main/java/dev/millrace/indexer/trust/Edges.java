package dev.millrace.indexer.trust;

/** Edges between numbered keys, at about four bytes each if those to one target come together. */
final class Edges {
    /** Sources, with the complement of their target before each run of them. */
    private final PagedArray numbers;

    private long length;
    private int lastTarget = -1;

    Edges(Scratch.Lease lease) {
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
    void spread(PagedArray values, PagedArray sums) {
        for (long at = 0; at < length; ) {
            at = spreadRun(at, values, sums);
        }
    }

    /** A call of its own, since the launcher may turn off the compiling of a loop that is already running. */
    private long spreadRun(long start, PagedArray values, PagedArray sums) {
        long sum = 0;
        long at = start + 1;
        for (int source; at < length && (source = numbers.getInt(at)) >= 0; at++) {
            sum += values.get(source);
        }
        sums.add(~numbers.getInt(start), sum);
        return at;
    }
}
