package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.Scratch;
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
 * Keeps a node's {@link Ranking} up with its index. Each is worked out afresh from the events that all readers may see, so
 * it depends on nothing but the log, and what is deleted or banned leaves no trace in the next. One thread refreshes it,
 * and any may use it.
 */
@Internal
public final class Ranker implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Ranker.class);

    /** How long a search waits for the first ranking, from when that is begun. */
    private static final Duration FIRST_WAIT = Duration.ofSeconds(3);

    private final Supplier<ControlState> control;
    private final Scratch scratch;
    private final Clock clock;
    private final RankingSchedule schedule = new RankingSchedule();
    private final CountDownLatch first = new CountDownLatch(1);
    private volatile long firstWaitEndsNanos = System.nanoTime() + FIRST_WAIT.toNanos();
    private volatile Ranking current = Ranking.NONE;
    private volatile boolean stopped;

    // The refreshing thread's: the index that serves, and how many changes it had when it was first seen.
    private @Nullable Index known;
    private long firstEnd;

    /** {@code scratchFile} is made only if it is needed, and loses its name at once. */
    public Ranker(Supplier<ControlState> control, Path scratchFile, Clock clock) {
        this.control = control;
        this.clock = clock;
        scratch = new Scratch(scratchFile);
    }

    /** For a node that is still reading its log. */
    public void postpone() {
        firstWaitEndsNanos = System.nanoTime() + FIRST_WAIT.toNanos();
    }

    /** Ranks anew if that is due, and prepares new segments for searches. A failure leaves the last ranking in use. */
    public void refresh(Index index) {
        View view = index.acquire().orElse(null);
        if (view == null) {
            return;
        }
        try {
            Permissions permissions = control.get().permissions();
            RankingSchedule.Inputs inputs =
                    new RankingSchedule.Inputs(index, view.flushed().end(), permissions);
            if (isFlushed(index, view)
                    && schedule.isDue(inputs, view.written().reader().maxDoc(), clock.millis())) {
                try {
                    rank(view);
                } finally {
                    schedule.finished(clock.millis());
                }
            }
            if (!current.equals(Ranking.NONE)) {
                current.bound(view, this::proceed);
            }
        } catch (IOException | UncheckedIOException e) {
            LOG.warn("Trust and engagement could not be worked out, and stay as they were: {}", e.toString());
        } catch (CancellationException e) {
            LOG.debug("The relay stops in the middle of a ranking");
        } finally {
            Io.release(view);
        }
    }

    /** By the latest ranking, without waiting. Empty until there is one. Without seeds, where ranks can be gamed, all are 0. */
    OptionalInt seededRank(String pubkey) {
        Ranking ranking = retainWithin(Duration.ZERO);
        try {
            return ranking.equals(Ranking.NONE)
                    ? OptionalInt.empty()
                    : OptionalInt.of(
                            ranking.trust.isSeeded()
                                    ? ranking.trust.standing(Hashes.of(pubkey)).rank()
                                    : 0);
        } finally {
            ranking.release();
        }
    }

    /** Makes a running {@link #refresh} return soon. */
    public void stop() {
        stopped = true;
        first.countDown();
    }

    @Override
    public void close() throws IOException {
        scratch.close();
    }

    ControlState control() {
        return control.get();
    }

    /** The caller releases it. */
    Ranking retain() {
        return retainWithin(Duration.ofNanos(firstWaitEndsNanos - System.nanoTime()));
    }

    /** The same, for a caller that has more time to wait for the first ranking, or none. */
    Ranking retainWithin(Duration patience) {
        try {
            boolean unused = first.await(patience.toNanos(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        Ranking ranking = current;
        while (!ranking.retain()) {
            ranking = current;
        }
        return ranking;
    }

    /** An index that has just been built holds its last second only in memory, and on a small relay that is all of it. */
    private boolean isFlushed(Index index, View view) {
        if (!index.equals(known)) {
            known = index;
            firstEnd = view.end();
        }
        return view.flushed().end() >= firstEnd;
    }

    private void rank(View view) throws IOException {
        Ranking fresh =
                new RankingFold(view.flushed(), control.get(), clock.millis() / 1000, this::proceed).run(scratch);
        Ranking old = current;
        current = fresh;
        first.countDown();
        if (!old.equals(Ranking.NONE)) {
            old.release();
        }
    }

    private void proceed() {
        if (stopped) {
            throw new CancellationException();
        }
    }
}
