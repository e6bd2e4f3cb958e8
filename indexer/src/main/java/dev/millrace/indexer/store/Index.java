package dev.millrace.indexer.store;

import dev.millrace.indexer.text.IdentityTerms;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.Term;

/**
 * The event index: Lucene segments plus an in-memory buffer, built by replaying the events topic. One thread applies
 * changes, which are readable at once. The index's own thread flushes them to Lucene. Any thread may take a snapshot,
 * without a lock.
 */
public final class Index implements AutoCloseable {
    private static final Duration FLUSH_INTERVAL = Duration.ofSeconds(1);
    private static final Duration COMMIT_INTERVAL = Duration.ofSeconds(10);

    /** At this many buffered bytes a flush starts early, and at three times as many no more changes are accepted. */
    private static final long FLUSH_BYTES =
            Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 16);

    /**
     * The index's settings.
     *
     * @param queryTime how long one query may take
     * @param purgeInterval how long a deleted document may stay in the files before it is merged out
     */
    public record Options(Clock clock, Duration queryTime, Duration purgeInterval) {}

    private final Options options;
    private final Worker flusher;

    /** Also the flush lock, which is taken before this object's. */
    private final LuceneFiles files;

    private long committedAtNanos = System.nanoTime();

    // Guarded by this.
    private final Map<Term, BufferedChange> latestByIdentity = new HashMap<>();
    private long bufferedBytes;
    private long longEventBytes;
    private boolean closed;

    private volatile IndexView view;

    /**
     * Resumes the index in the folder if it matches the log, whose partitions end at {@code endOffsets}; otherwise starts
     * empty.
     */
    public Index(
            Path folder, String logId, List<Long> endOffsets, Shape shape, Options options, Consumer<Throwable> fatal)
            throws IOException {
        this.options = options;
        files = new LuceneFiles(folder, logId, endOffsets, shape, options, fatal);
        IndexView opened = new IndexView(
                shape,
                FlushedSegments.of(files.openReader(), List.of()),
                new BufferedChange[0],
                0,
                0,
                files.committed(),
                VanishRequests.NONE);
        view = opened.with(VanishRequests.in(opened));
        flusher = new Worker("index-flusher", this::flushWhenDue, this::stopWaiting, fatal);
        flusher.start();
    }

    public Shape shape() {
        return view.shape();
    }

    public Progress progress() {
        return view.progress();
    }

    /** Empty if the index has been closed. */
    public Optional<Snapshot> snapshot() {
        return snapshot(Optional.empty());
    }

    /** The same, but the snapshot's searches use a ranker's trust and settings. */
    @Internal
    public Optional<Snapshot> snapshot(Optional<Ranker> ranker) {
        return acquire().map(acquired -> new IndexSnapshot(acquired, nowSeconds(), options.queryTime(), ranker));
    }

    /** Pending erasures: up to {@code limit} events that the index hides and the log still contains. */
    public List<Request.Erase> doomed(int limit) throws IOException {
        IndexView acquired = acquire().orElse(null);
        if (acquired == null) {
            return List.of();
        }
        try {
            return PendingErasures.in(acquired, nowSeconds(), limit);
        } finally {
            UncheckedIo.release(acquired);
        }
    }

    /** Backpressure: blocks for up to a second while the buffer is full. Returns whether it can take more changes. */
    @SuppressWarnings("WaitNotInLoop") // The caller loops.
    public synchronized boolean awaitRoom() throws InterruptedException {
        if (bufferedBytes >= 3 * FLUSH_BYTES) {
            wait(1000);
        }
        return bufferedBytes < 3 * FLUSH_BYTES;
    }

    /** Whether heavy writers should wait, so that the buffer never fills. A long event can take Lucene a second. */
    @Internal
    public synchronized boolean isBusy() {
        return longEventBytes >= FLUSH_BYTES / 3 || bufferedBytes >= 2 * FLUSH_BYTES;
    }

    /**
     * Makes changes readable, atomically.
     *
     * @return the ids of the gift wraps, new or not, that got a {@link Change.Condemn} because of these changes
     */
    public synchronized Set<String> apply(List<Change> changes, Progress progress) throws IOException {
        IndexView next = append(view, changes, progress);
        List<Change.Condemn> pendingErasures = GiftWrapDeletions.findDeleted(changes, next, this::markedAt);
        view = append(append(next, pendingErasures, progress), VanishRequests.startedBy(changes), progress);
        if (isFlushDue()) {
            notifyAll();
        }
        return pendingErasures.stream().map(condemn -> condemn.erasure().id()).collect(Collectors.toSet());
    }

    /** Writes all that has been applied to disk. */
    public void commit() throws IOException {
        flush(true);
    }

    /** Discards what has not been committed. Open snapshots stay usable. */
    @Override
    public void close() throws IOException {
        flusher.close();
        view.flushedSegments().reader().decRef();
        files.close();
    }

    /** Retains the current view, which the caller must release. Empty if the index has been closed. */
    Optional<IndexView> acquire() {
        for (IndexView current = view; ; current = view) {
            if (current.flushedSegments().reader().tryIncRef()) {
                return Optional.of(current);
            }
            if (current.flushedSegments().reader().equals(view.flushedSegments().reader())) {
                return Optional.empty();
            }
        }
    }

    private IndexView append(IndexView before, List<? extends Change> changes, Progress progress) throws IOException {
        int count = before.count();
        long serial = before.endSerial();
        BufferedChange[] buffered = before.buffer();
        if (count + changes.size() > buffered.length) {
            buffered = Arrays.copyOf(buffered, 2 * (count + changes.size()));
        }
        for (Change change : changes) {
            BufferedChange added = new BufferedChange(serial++, change);
            BufferedChange overwritten = latestByIdentity.put(added.identity, added);
            if (overwritten != null) {
                overwritten.overwrittenBy = added.serial;
            }
            before.flushedSegments().mask(added);
            buffered[count++] = added;
            addToBufferedBytes(added);
        }
        return new IndexView(
                before.shape(),
                before.flushedSegments(),
                buffered,
                count,
                serial,
                progress,
                before.vanishRequests().after(changes));
    }

    private void addToBufferedBytes(BufferedChange buffered) {
        bufferedBytes += buffered.heapBytes();
        longEventBytes += buffered.isFromLongEvent() ? buffered.heapBytes() : 0;
    }

    private boolean isFlushDue() {
        return bufferedBytes >= FLUSH_BYTES || isBusy();
    }

    private OptionalLong markedAt(LogKey key) throws IOException {
        Term identity = IdentityTerms.key(key);
        BufferedChange buffered = latestByIdentity.get(identity);
        if (buffered != null && buffered.change instanceof Change.Mark mark) {
            return OptionalLong.of(mark.erased().createdAt());
        }
        FlushedSegments.Location location =
                view.flushedSegments().find(identity).orElse(null);
        return location == null
                ? OptionalLong.empty()
                : OptionalLong.of(new ColumnReader(location.segment()).markedUntil(location.doc()));
    }

    @SuppressWarnings("WaitNotInLoop") // An early flush does no harm.
    private void flushWhenDue() throws IOException, InterruptedException {
        synchronized (this) {
            if (!isFlushDue() && !closed) {
                wait(FLUSH_INTERVAL.toMillis());
            }
        }
        flush(false);
        endFinishedVanishRequests();
    }

    /**
     * Searches without this object's lock. An event that arrives meanwhile is refused, or hidden by the request's
     * marker.
     */
    private void endFinishedVanishRequests() throws IOException {
        List<Change.VanishState> finished;
        synchronized (files) {
            IndexView seen = view;
            finished = seen.vanishRequests().finished(seen);
        }
        synchronized (this) {
            view = append(
                    view,
                    finished.stream().filter(view.vanishRequests()::isUnchanged).toList(),
                    view.progress());
        }
    }

    /** This is the only writer to Lucene, so Lucene's contents always equal some view exactly. */
    private void flush(boolean commit) throws IOException {
        synchronized (files) {
            IndexView flushingView = view;
            files.write(flushingView);
            files.maybeMerge();
            DirectoryReader old = flushingView.flushedSegments().reader();
            DirectoryReader refreshed = DirectoryReader.openIfChanged(old);
            if (refreshed == null) {
                old.incRef();
            }
            completeFlush(
                    flushingView.count(),
                    FlushedSegments.of(refreshed == null ? old : refreshed, flushingView.segments()));
            old.decRef();
            if (commit || System.nanoTime() - committedAtNanos > COMMIT_INTERVAL.toNanos()) {
                files.commit(flushingView.progress());
                committedAtNanos = System.nanoTime();
            }
        }
    }

    /** Replaces the first {@code flushed} buffered changes with the segments that contain them. */
    private synchronized void completeFlush(int flushed, FlushedSegments flushedSegments) throws IOException {
        IndexView before = view;
        BufferedChange[] rest = Arrays.copyOfRange(before.buffer(), flushed, before.count());
        latestByIdentity.clear();
        bufferedBytes = 0;
        longEventBytes = 0;
        for (BufferedChange buffered : rest) {
            flushedSegments.mask(buffered);
            latestByIdentity.put(buffered.identity, buffered);
            addToBufferedBytes(buffered);
        }
        view = new IndexView(
                before.shape(),
                flushedSegments,
                rest,
                rest.length,
                before.endSerial(),
                before.progress(),
                before.vanishRequests());
        notifyAll();
    }

    private synchronized void stopWaiting() {
        closed = true;
        notifyAll();
    }

    private long nowSeconds() {
        return options.clock().millis() / 1000;
    }
}
