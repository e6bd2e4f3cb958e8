package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Intake;
import java.util.List;
import org.apache.lucene.index.Term;

/** A change that is readable but not yet in Lucene. */
final class BufferedChange {
    /** The change's number, counted since the index was opened. */
    final long serial;

    final Change change;
    final Term identity;

    // Every query scans every buffered change, so the fields that rule most of them out are copied here.
    final long createdAt;
    final int summary;

    /** The id's first 16 bits. */
    final int idBits;

    /** A 64-bit Bloom filter: the {@link #bloomBit} of the id and of each tag's value. */
    final long bloomFilter;

    /** The serial of the next change to the same document. Views that end before it still see this one. */
    volatile long overwrittenBy = Long.MAX_VALUE;

    BufferedChange(long serial, Change change) {
        this.serial = serial;
        this.change = change;
        this.identity = DocumentLayout.identity(change);
        Event event = change instanceof Change.Add add ? add.event() : null;
        createdAt = event == null ? DocumentLayout.NOT_AN_EVENT : event.createdAt();
        summary = event == null ? 0 : KindAuthorSummary.of(event);
        idBits = event == null ? 0 : KindAuthorSummary.firstBits(event.id());
        bloomFilter = event == null ? 0 : bloomFilter(event);
    }

    /** One of 64 bits, chosen by a hash of the text's last four characters. */
    static long bloomBit(String text) {
        int hash = 0;
        for (int i = Math.max(0, text.length() - 4); i < text.length(); i++) {
            hash = 31 * hash + text.charAt(i);
        }
        return 1L << ((hash * 0x9e3779b9) >>> 26);
    }

    /** Its approximate heap size, in bytes. */
    long heapBytes() {
        return 1024 + (change instanceof Change.Add add ? 4L * add.stored().json().length : 0);
    }

    /** Whether it is a long event, or a deletion marker, of which one long event can produce thousands. */
    boolean isFromLongEvent() {
        return change instanceof Change.Mark
                || (change instanceof Change.Add add && add.stored().json().length > Intake.LONG_EVENT_BYTES);
    }

    private static long bloomFilter(Event event) {
        long bits = bloomBit(event.id());
        for (List<String> tag : event.tags()) {
            bits |= tag.size() > 1 ? bloomBit(tag.get(1)) : 0;
        }
        return bits;
    }
}
