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
 * A searchable fold of the events topic. One thread applies changes, which are readable at once. The index's own thread
 * moves them into Lucene. Any thread may take a snapshot, without a lock.
 */
public final class Index implements AutoCloseable {
    private static final Duration FLUSH_INTERVAL = Duration.ofSeconds(1);
    private static final Duration COMMIT_INTERVAL = Duration.ofSeconds(10);

    /** Recent changes are written early at this weight, and at three times as much no more are taken. */
    private static final long FLUSH_WEIGHT =
            Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 16);

    /**
     * How an index behaves.
     *
     * @param queryTime how long one query may take
     * @param purgeInterval how long a deleted document may stay in the files before it is merged out
     */
    public record Options(Clock clock, Duration queryTime, Duration purgeInterval) {}

    private final Options options;
    private final Worker flusher;

    /** Also the lock that flushes take, before this object's. */
    private final LuceneFiles files;

    private long committedAtNanos = System.nanoTime();

    // Guarded by this.
    private final Map<Term, Recent> latest = new HashMap<>();
    private long weight;
    private long longEventsWeight;
    private boolean closed;

    private volatile View view;

    /** Resumes the index in the folder if it fits the log, whose partitions end at {@code ends}; else starts afresh. */
    public Index(Path folder, String logId, List<Long> ends, Shape shape, Options options, Consumer<Throwable> fatal)
            throws IOException {
        this.options = options;
        files = new LuceneFiles(folder, logId, ends, shape, options, fatal);
        View opened = new View(
                shape,
                Written.of(files.openReader(), List.of()),
                new Recent[0],
                0,
                0,
                files.committed(),
                Vanishings.NONE);
        view = opened.with(Vanishings.in(opened));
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

    /** The same, but its searches go by a ranker's trust and settings. */
    @Internal
    public Optional<Snapshot> snapshot(Optional<Ranker> ranker) {
        return acquire().map(held -> new ViewSnapshot(held, nowSeconds(), options.queryTime(), ranker));
    }

    /** Some of the events that are hidden here, and have yet to be erased from the log. */
    public List<Request.Erase> doomed(int limit) throws IOException {
        View held = acquire().orElse(null);
        if (held == null) {
            return List.of();
        }
        try {
            return Doomed.in(held, nowSeconds(), limit);
        } finally {
            Io.release(held);
        }
    }

    /** Blocks while Lucene is too far behind to take more changes, for a second at most. Says whether there is room. */
    @SuppressWarnings("WaitNotInLoop") // The caller loops.
    public synchronized boolean awaitRoom() throws InterruptedException {
        if (weight >= 3 * FLUSH_WEIGHT) {
            wait(1000);
        }
        return weight < 3 * FLUSH_WEIGHT;
    }

    /** Whether heavy writers should wait, so that it never stops taking changes. A long event can take Lucene a second. */
    @Internal
    public synchronized boolean isBusy() {
        return longEventsWeight >= FLUSH_WEIGHT / 3 || weight >= 2 * FLUSH_WEIGHT;
    }

    /**
     * Makes changes readable, all at once.
     *
     * @return the ids of the events, new or not, that these changes have condemned
     */
    public synchronized Set<String> apply(List<Change> changes, Progress progress) throws IOException {
        View next = append(view, changes, progress);
        List<Change.Condemn> condemned = GiftWraps.recalled(changes, next, this::markedAt);
        view = append(append(next, condemned, progress), Vanishings.begunBy(changes), progress);
        if (isFlushDue()) {
            notifyAll();
        }
        return condemned.stream().map(condemn -> condemn.erasure().id()).collect(Collectors.toSet());
    }

    /** Writes all that has been applied to disk. */
    public void commit() throws IOException {
        flush(true);
    }

    /** Keeps only what has been committed. Snapshots that are open stay usable. */
    @Override
    public void close() throws IOException {
        flusher.close();
        view.written().reader().decRef();
        files.close();
    }

    /** Empty if the index has been closed. The caller releases it. */
    Optional<View> acquire() {
        for (View current = view; ; current = view) {
            if (current.written().reader().tryIncRef()) {
                return Optional.of(current);
            }
            if (current.written().reader().equals(view.written().reader())) {
                return Optional.empty();
            }
        }
    }

    private View append(View before, List<? extends Change> changes, Progress progress) throws IOException {
        int count = before.count();
        long serial = before.end();
        Recent[] recent = before.recent();
        if (count + changes.size() > recent.length) {
            recent = Arrays.copyOf(recent, 2 * (count + changes.size()));
        }
        for (Change change : changes) {
            Recent added = new Recent(serial++, change);
            Recent overwritten = latest.put(added.identity, added);
            if (overwritten != null) {
                overwritten.overwrittenBy = added.serial;
            }
            before.written().mask(added);
            recent[count++] = added;
            weigh(added);
        }
        return new View(
                before.shape(),
                before.written(),
                recent,
                count,
                serial,
                progress,
                before.vanishings().after(changes));
    }

    private void weigh(Recent recent) {
        weight += recent.weight();
        longEventsWeight += recent.isOfLongEvent() ? recent.weight() : 0;
    }

    private boolean isFlushDue() {
        return weight >= FLUSH_WEIGHT || isBusy();
    }

    private OptionalLong markedAt(LogKey key) throws IOException {
        Term identity = IdentityTerms.key(key);
        Recent recent = latest.get(identity);
        if (recent != null && recent.change instanceof Change.Mark mark) {
            return OptionalLong.of(mark.erased().createdAt());
        }
        Written.Location at = view.written().find(identity).orElse(null);
        return at == null ? OptionalLong.empty() : OptionalLong.of(new Columns(at.segment()).markedUntil(at.doc()));
    }

    @SuppressWarnings("WaitNotInLoop") // An early flush does no harm.
    private void flushWhenDue() throws IOException, InterruptedException {
        synchronized (this) {
            if (!isFlushDue() && !closed) {
                wait(FLUSH_INTERVAL.toMillis());
            }
        }
        flush(false);
        endFinishedVanishings();
    }

    /** It looks without the lock. An event that comes meanwhile is refused or condemned by the request's mark. */
    private void endFinishedVanishings() throws IOException {
        List<Change.Vanishing> finished;
        synchronized (files) {
            View seen = view;
            finished = seen.vanishings().finished(seen);
        }
        synchronized (this) {
            view = append(view, finished.stream().filter(view.vanishings()::has).toList(), view.progress());
        }
    }

    /** Lucene sees no changes but those written here, so what it holds is always exactly some view. */
    private void flush(boolean commit) throws IOException {
        synchronized (files) {
            View cut = view;
            files.write(cut);
            files.merge();
            DirectoryReader old = cut.written().reader();
            DirectoryReader refreshed = DirectoryReader.openIfChanged(old);
            if (refreshed == null) {
                old.incRef();
            }
            moveOn(cut.count(), Written.of(refreshed == null ? old : refreshed, cut.segments()));
            old.decRef();
            if (commit || System.nanoTime() - committedAtNanos > COMMIT_INTERVAL.toNanos()) {
                files.commit(cut.progress());
                committedAtNanos = System.nanoTime();
            }
        }
    }

    /** Replaces the first {@code flushed} recent changes with the segments that now hold them. */
    private synchronized void moveOn(int flushed, Written written) throws IOException {
        View before = view;
        Recent[] rest = Arrays.copyOfRange(before.recent(), flushed, before.count());
        latest.clear();
        weight = 0;
        longEventsWeight = 0;
        for (Recent recent : rest) {
            written.mask(recent);
            latest.put(recent.identity, recent);
            weigh(recent);
        }
        view = new View(
                before.shape(), written, rest, rest.length, before.end(), before.progress(), before.vanishings());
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
