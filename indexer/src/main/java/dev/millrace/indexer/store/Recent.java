package dev.millrace.indexer.store;

import org.apache.lucene.index.Term;

/** A change that is readable but not yet in Lucene. */
final class Recent {
    /** Counts an index's changes since it was opened. */
    final long serial;

    final Change change;
    final Term identity;

    /** The serial of the next change to the same document. Views that end before it still see this one. */
    volatile long overwrittenBy = Long.MAX_VALUE;

    Recent(long serial, Change change) {
        this.serial = serial;
        this.change = change;
        this.identity = Documents.identity(change);
    }

    /** Roughly the memory that it holds. */
    long weight() {
        return 1024 + (change instanceof Change.Add add ? 4L * add.stored().json().length : 0);
    }
}
