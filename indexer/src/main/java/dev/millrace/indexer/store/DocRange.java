package dev.millrace.indexer.store;

/** A range of a segment's documents, {@code from} inclusive and {@code to} exclusive. */
record DocRange(int from, int to) {
    int size() {
        return to - from;
    }

    DocRange intersect(DocRange other) {
        int start = Math.max(from, other.from);
        return new DocRange(start, Math.max(start, Math.min(to, other.to)));
    }

    int firstPage() {
        return from / IdPage.DOCS;
    }

    /** The first page that lies beyond it. */
    int endPage() {
        return (to + IdPage.DOCS - 1) / IdPage.DOCS;
    }

    /** The range widened to page boundaries. The last page may reach beyond the segment. */
    DocRange wholePages() {
        return new DocRange(firstPage() * IdPage.DOCS, endPage() * IdPage.DOCS);
    }

    /** A bit for each of the 64 documents from {@code first} on, set if it is in the range. */
    long mask(int first) {
        int low = Math.max(from - first, 0);
        int high = Math.min(to - first, Long.SIZE);
        return low >= high ? 0 : -1L >>> (Long.SIZE - high + low) << low;
    }
}
