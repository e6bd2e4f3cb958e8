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

/** What one snapshot takes from the memory budget. Until it is given an account, it takes nothing. One thread owns it. */
final class QueryMemory implements AutoCloseable {
    /** Threads are few, so each running query may have this much without asking. */
    private static final long FREE_BYTES = 2 << 20;

    private static final int HIT_BYTES = 64;
    private static final int TERM_BYTES = 64;
    private static final int POSTINGS_BYTES = 48;

    /** The buffers of one word's postings and positions. */
    private static final int POSITIONS_BYTES = 4 << 10;

    private static final int COLUMNS_BYTES = 2 << 10;

    private @Nullable Reservation running;
    private @Nullable Reservation kept;
    private boolean forClient;
    private final List<MemoryBudget.Shared> shared = new ArrayList<>();

    /** The most that the running query has asked to {@link #work} with. */
    private long workBytes;

    void chargeTo(MemoryBudget.Account account) {
        forClient = !account.isOfPeer();
        running = account.reserve(0);
        kept = account.reserve(0);
    }

    /**
     * Runs one filter's query, or throws {@link Refused} if there is no room.
     *
     *
     * @param hits how many it may hold, with those of earlier filters
     */
    <T> T run(Selection selection, long hits, Io.Reading<T> query) {
        if (running == null) {
            return Io.get(query);
        }
        running.grow(Math.max(0, workingBytes(selection) + HIT_BYTES * hits - FREE_BYTES));
        try {
            return Io.get(query);
        } finally {
            running.resize(0);
            workBytes = 0;
        }
    }

    /** False for a peer, and for the relay itself. */
    boolean isForClient() {
        return forClient;
    }

    /** For one step of the running query. Throws {@link Refused} if there is no room. */
    void work(long bytes) {
        if (running != null && bytes - FREE_BYTES > workBytes) {
            running.grow(bytes - FREE_BYTES - workBytes);
            workBytes = bytes - FREE_BYTES;
        }
    }

    /** A client answers for every page that it keeps alive. Peers are many and ask alike, so theirs count once. */
    void keep(IdPage page, boolean reused) {
        if (forClient || !reused) {
            keep(IdPage.HEAP_BYTES);
        }
        if (kept != null && !forClient) {
            page.shared.retain();
            shared.add(page.shared);
        }
    }

    /** Until the snapshot is closed. Throws {@link Refused} if there is no room. */
    void keep(long bytes) {
        if (kept != null) {
            kept.grow(bytes);
        }
    }

    /** Hits share their segments' readers, and keep alive the record of what was deleted from those. */
    void keep(List<Snapshot.Hit> hits, View view) {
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
        keep(bytes);
    }

    @Override
    public void close() {
        if (kept != null) {
            kept.close();
        }
        shared.forEach(MemoryBudget.Shared::release);
        shared.clear();
    }

    /** A query reads one segment at a time. A set takes a bit for each document at most. */
    private static long workingBytes(Selection selection) {
        Filter filter = selection.filter;
        long setBytes = selection.view.written().reader().maxDoc() / Byte.SIZE;
        TextQuery text = selection.search().text();
        long bytes = (long) text.postings() * POSITIONS_BYTES + text.sets() * setBytes;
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
