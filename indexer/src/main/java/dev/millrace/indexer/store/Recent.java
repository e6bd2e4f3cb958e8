package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Intake;
import java.util.List;
import org.apache.lucene.index.Term;

/** A change that is readable but not yet in Lucene. */
final class Recent {
    /** Counts an index's changes since it was opened. */
    final long serial;

    final Change change;
    final Term identity;

    // Every query passes over every recent change, so what rules most of them out is kept here.
    final long createdAt;
    final int summary;

    /** The id's first 16 bits. */
    final int idBits;

    /** The {@link #bit} of the id and of each tag's value. */
    final long mentions;

    /** The serial of the next change to the same document. Views that end before it still see this one. */
    volatile long overwrittenBy = Long.MAX_VALUE;

    Recent(long serial, Change change) {
        this.serial = serial;
        this.change = change;
        this.identity = Documents.identity(change);
        Event event = change instanceof Change.Add add ? add.event() : null;
        createdAt = event == null ? Documents.NOT_AN_EVENT : event.createdAt();
        summary = event == null ? 0 : Summary.of(event);
        idBits = event == null ? 0 : Summary.firstBits(event.id());
        mentions = event == null ? 0 : mentions(event);
    }

    /** One of 64, chosen by the text's end. */
    static long bit(String text) {
        int hash = 0;
        for (int i = Math.max(0, text.length() - 4); i < text.length(); i++) {
            hash = 31 * hash + text.charAt(i);
        }
        return 1L << ((hash * 0x9e3779b9) >>> 26);
    }

    /** Roughly the memory that it holds. */
    long weight() {
        return 1024 + (change instanceof Change.Add add ? 4L * add.stored().json().length : 0);
    }

    /** Whether it may come from a long event: as one, or as one of the thousands of marks that one can leave. */
    boolean isOfLongEvent() {
        return change instanceof Change.Mark
                || (change instanceof Change.Add add && add.stored().json().length > Intake.LONG_BYTES);
    }

    private static long mentions(Event event) {
        long bits = bit(event.id());
        for (List<String> tag : event.tags()) {
            bits |= tag.size() > 1 ? bit(tag.get(1)) : 0;
        }
        return bits;
    }
}
