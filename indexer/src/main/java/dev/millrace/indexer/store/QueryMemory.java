package dev.millrace.indexer.store;

import dev.millrace.indexer.text.TextQuery;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.KeySet;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.MemoryBudget.Reservation;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Charges one snapshot's memory to the memory budget. Until it is given an account, it charges nothing. One thread owns
 * it.
 */
final class QueryMemory implements AutoCloseable {
    /** Reader threads are few, so each running query may use this much uncharged. */
    private static final long UNCHARGED_BYTES = 2 << 20;

    private static final int HIT_BYTES = 64;
    private static final int TERM_BYTES = 64;
    private static final int POSTINGS_BYTES = 48;

    /** The buffers of one word's postings and positions. */
    private static final int POSITIONS_BYTES = 4 << 10;

    private static final int COLUMNS_BYTES = 2 << 10;

    private @Nullable Reservation queryReservation;
    private @Nullable Reservation snapshotReservation;
    private boolean forClient;
    private final List<MemoryBudget.Shared> shared = new ArrayList<>();

    /** The most that the running query has reserved through {@link #reserveWorkingMemory}. */
    private long workBytes;

    void chargeTo(MemoryBudget.Account account) {
        forClient = !account.isPeer();
        queryReservation = account.reserve(0);
        snapshotReservation = account.reserve(0);
    }

    /**
     * Runs one filter's query, or throws {@link Refused} if the budget is exhausted.
     *
     * @param hits how many hits it may retain, including those of earlier filters
     */
    <T> T run(Selection selection, long hits, UncheckedIo.IoSupplier<T> query) {
        if (queryReservation == null) {
            return UncheckedIo.get(query);
        }
        queryReservation.grow(Math.max(0, workingBytes(selection) + HIT_BYTES * hits - UNCHARGED_BYTES));
        try {
            return UncheckedIo.get(query);
        } finally {
            queryReservation.resize(0);
            workBytes = 0;
        }
    }

    /** False for a peer, and for the relay itself. */
    boolean isForClient() {
        return forClient;
    }

    /** Reserves memory for one step of the running query. Throws {@link Refused} if the budget is exhausted. */
    void reserveWorkingMemory(long bytes) {
        if (queryReservation != null && bytes - UNCHARGED_BYTES > workBytes) {
            queryReservation.grow(bytes - UNCHARGED_BYTES - workBytes);
            workBytes = bytes - UNCHARGED_BYTES;
        }
    }

    /**
     * A client is charged for every page that it retains. Peers are many and send similar filters, so their shared
     * pages are charged once.
     */
    void reserve(IdPage page, boolean reused) {
        if (forClient || !reused) {
            reserve(IdPage.HEAP_BYTES);
        }
        if (snapshotReservation != null && !forClient) {
            page.shared.retain();
            shared.add(page.shared);
        }
    }

    /** Reserves memory until the snapshot is closed. Throws {@link Refused} if the budget is exhausted. */
    void reserve(long bytes) {
        if (snapshotReservation != null) {
            snapshotReservation.grow(bytes);
        }
    }

    /**
     * Reserves memory for hits. They share their segments' column readers, and retain those segments' live-docs bits.
     */
    void reserve(List<Snapshot.Hit> hits, IndexView view) {
        Set<Object> columns = Collections.newSetFromMap(new IdentityHashMap<>());
        long bytes = (long) HIT_BYTES * hits.size();
        for (Snapshot.Hit hit : hits) {
            if (hit instanceof Match.Indexed indexed) {
                bytes += columns.add(indexed.columns) ? COLUMNS_BYTES : 0;
            } else {
                bytes += hit.json().length;
            }
        }
        for (Segment segment : view.segments()) {
            bytes += segment.reader().hasDeletions() ? segment.reader().maxDoc() / Byte.SIZE : 0;
        }
        reserve(bytes);
    }

    @Override
    public void close() {
        if (snapshotReservation != null) {
            snapshotReservation.close();
        }
        shared.forEach(MemoryBudget.Shared::release);
        shared.clear();
    }

    /** A query reads one segment at a time. A document set takes at most a bit for each document. */
    private static long workingBytes(Selection selection) {
        Filter filter = selection.filter;
        long setBytes = selection.view.flushedSegments().reader().maxDoc() / Byte.SIZE;
        TextQuery text = selection.search().text();
        long bytes = (long) text.postingsListCount() * POSITIONS_BYTES + text.docSetCount() * setBytes;
        for (TermList list : selection.searchLists()) {
            bytes += listBytes(list.whole().size(), setBytes);
        }
        for (Set<String> values : filter.tags().values()) {
            bytes += listBytes(values.size(), setBytes);
        }
        bytes += listBytes(filter.kinds() == null ? 0 : filter.kinds().size(), setBytes);
        return bytes + listBytes(filter.ids(), setBytes) + listBytes(filter.authors(), setBytes);
    }

    private static long listBytes(@Nullable KeySet keys, long setBytes) {
        return keys == null
                ? 0
                : listBytes(keys.size(), setBytes) + (keys.prefixes().isEmpty() ? 0 : setBytes);
    }

    private static long listBytes(int terms, long setBytes) {
        return (long) terms * TERM_BYTES
                + (long) Math.min(terms, TermList.MAX_MERGED) * POSTINGS_BYTES
                + (terms > TermList.MAX_MERGED ? setBytes : 0);
    }
}
