package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.OffHeapPages;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.OptionalInt;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a node's {@link Ranking} up to date with its index. Each ranking is computed from scratch, from the events that
 * all readers may see, so it depends only on the log, and what is deleted or banned leaves no trace in the next. One
 * thread refreshes it, and any may use it.
 */
@Internal
public final class Ranker implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Ranker.class);

    /** How long a search waits for the first ranking, counted from when that ranking starts. */
    private static final Duration FIRST_RANKING_TIMEOUT = Duration.ofSeconds(3);

    private final Supplier<ControlState> control;
    private final OffHeapPages pagePool;
    private final Clock clock;
    private final RankingSchedule schedule = new RankingSchedule();
    private final CountDownLatch firstRanking = new CountDownLatch(1);
    private volatile long firstRankingDeadlineNanos = System.nanoTime() + FIRST_RANKING_TIMEOUT.toNanos();
    private volatile Ranking current = Ranking.NONE;
    private volatile boolean stopped;

    // Owned by the refreshing thread: the serving index, and how many changes it had when it was first seen.
    private @Nullable Index lastIndex;
    private long initialEndSerial;

    /** {@code scratchFile} is created only if it is needed, and is unlinked at once. */
    public Ranker(Supplier<ControlState> control, Path scratchFile, Clock clock) {
        this.control = control;
        this.clock = clock;
        pagePool = new OffHeapPages(scratchFile);
    }

    /** Restarts the wait for the first ranking. For a node that is still catching up with its log. */
    public void restartFirstRankingWait() {
        firstRankingDeadlineNanos = System.nanoTime() + FIRST_RANKING_TIMEOUT.toNanos();
    }

    /**
     * Recomputes the ranking if that is due, and the score bounds of new segments. A failure leaves the last ranking in
     * use.
     */
    public void refresh(Index index) {
        IndexView view = index.acquire().orElse(null);
        if (view == null) {
            return;
        }
        try {
            Permissions permissions = control.get().permissions();
            RankingSchedule.Inputs inputs =
                    new RankingSchedule.Inputs(index, view.withoutBuffer().endSerial(), permissions);
            if (isFlushed(index, view)
                    && schedule.isDue(inputs, view.flushedSegments().reader().maxDoc(), clock.millis())) {
                try {
                    rank(view);
                } finally {
                    schedule.finished(clock.millis());
                }
            }
            if (!current.equals(Ranking.NONE)) {
                current.updateBounds(view, this::checkCancelled);
            }
        } catch (IOException | UncheckedIOException e) {
            LOG.warn("Trust and engagement could not be worked out, and stay as they were: {}", e.toString());
        } catch (CancellationException e) {
            LOG.debug("The relay stops in the middle of a ranking");
        } finally {
            UncheckedIo.release(view);
        }
    }

    /**
     * A key's rank in the latest ranking, without waiting. Empty until there is a ranking. Always 0 without seeds,
     * since ranks can then be gamed.
     */
    OptionalInt seededRank(String pubkey) {
        Ranking ranking = retainWithin(Duration.ZERO);
        try {
            return ranking.equals(Ranking.NONE)
                    ? OptionalInt.empty()
                    : OptionalInt.of(
                            ranking.trust.isSeeded()
                                    ? ranking.trust
                                            .keyRank(KeyHashes.of(pubkey))
                                            .rank()
                                    : 0);
        } finally {
            ranking.release();
        }
    }

    /** Makes a running {@link #refresh} return soon. */
    public void stop() {
        stopped = true;
        firstRanking.countDown();
    }

    @Override
    public void close() throws IOException {
        pagePool.close();
    }

    ControlState control() {
        return control.get();
    }

    /** Retains the current ranking, which the caller must release. */
    Ranking retain() {
        return retainWithin(Duration.ofNanos(firstRankingDeadlineNanos - System.nanoTime()));
    }

    /** The same, with the caller's own timeout for the first ranking. */
    Ranking retainWithin(Duration timeout) {
        try {
            boolean unused = firstRanking.await(timeout.toNanos(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        Ranking ranking = current;
        while (!ranking.retain()) {
            ranking = current;
        }
        return ranking;
    }

    /**
     * Whether the changes that the index had when first seen are in Lucene. A new index may still have all its
     * events in the buffer, which a ranking does not read.
     */
    private boolean isFlushed(Index index, IndexView view) {
        if (!index.equals(lastIndex)) {
            lastIndex = index;
            initialEndSerial = view.endSerial();
        }
        return view.withoutBuffer().endSerial() >= initialEndSerial;
    }

    private void rank(IndexView view) throws IOException {
        Ranking fresh = new RankingBuilder(
                        view.withoutBuffer(), control.get(), clock.millis() / 1000, this::checkCancelled)
                .run(pagePool);
        Ranking old = current;
        current = fresh;
        firstRanking.countDown();
        if (!old.equals(Ranking.NONE)) {
            old.release();
        }
    }

    private void checkCancelled() {
        if (stopped) {
            throw new CancellationException();
        }
    }
}
