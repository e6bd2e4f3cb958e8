package dev.millrace.indexer;

import dev.millrace.indexer.live.Watch;
import dev.millrace.indexer.store.Index;
import dev.millrace.indexer.store.RankedIndex;
import dev.millrace.indexer.store.Ranker;
import dev.millrace.indexer.store.Shape;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Receipts;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Stages;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's {@link EventStore}: an index that follows the log, sweeps what has expired, and can be rebuilt as it serves. */
public final class Indexer implements EventStore, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Indexer.class);
    private static final Duration CHORE_INTERVAL = Duration.ofSeconds(1);
    private static final Duration RANKING_INTERVAL = Duration.ofMillis(200);
    private static final int SWEEP_BATCH = 500;

    /** Hears how far a rebuild is, often. It may throw to abandon it. */
    public interface Observer {
        void progressed(int percent) throws IOException;
    }

    private final KafkaLog log;
    private final IndexFolder folder;
    private final Index.Options options;
    private final Control control;
    private final Intake intake;
    private final Consumer<Throwable> fatal;
    private final List<Long> endsAtStart;
    private final long unreadAtStart;
    private final long startedNanos = System.nanoTime();
    private final Follower follower;
    private final Worker chores;
    private final Ranker ranker;
    private final Worker ranking;
    private final Lock rebuilding = new ReentrantLock();
    private volatile boolean caughtUp;
    private volatile boolean closed;

    public <I extends Intake & Receipts> Indexer(
            KafkaLog log,
            Path path,
            Index.Options options,
            Control control,
            I intake,
            Stages stages,
            Consumer<Throwable> fatal)
            throws IOException {
        this.log = log;
        this.options = options;
        this.control = control;
        this.intake = intake;
        this.fatal = fatal;
        folder = new IndexFolder(path);
        folder.removeOthers();
        EventsReader reader = new EventsReader(log, "follower");
        endsAtStart = reader.ends();
        Index index = new Index(folder.current(), log.id(), endsAtStart, wantedShape(), options, fatal);
        unreadAtStart = index.progress().behind(endsAtStart);
        ranker = new Ranker(control::state, folder.scratch(), options.clock());
        follower = new Follower(reader, index, ranker, intake, options.clock(), stages, fatal);
        chores = Worker.every(CHORE_INTERVAL, "index-chores", this::doChores, fatal);
        chores.start();
        ranking = Worker.every(RANKING_INTERVAL, "ranker", this::rank, fatal);
        ranking.start();
    }

    /** How much of what the log held at the start is readable, from 0 to 100. Reads are refused below 100. */
    public int percentReady() {
        caughtUp = caughtUp || follower.index().progress().behind(endsAtStart) == 0;
        return caughtUp ? 100 : Math.min(follower.index().progress().percentOf(endsAtStart), 99);
    }

    /** How long it will take until all of that is readable, such as "about 4 minutes". Empty while there is no telling. */
    @Internal
    public Optional<String> timeLeft() {
        long unread = behind(endsAtStart);
        return TimeLeft.of(Duration.ofNanos(System.nanoTime() - startedNanos), unreadAtStart - unread, unread);
    }

    /** How many offsets of the events topic, whose partitions end at {@code ends}, are not yet readable. */
    public long behind(List<Long> ends) {
        return follower.index().progress().behind(ends);
    }

    @Override
    public Snapshot snapshot() {
        checkReady();
        return follower.snapshot();
    }

    @Override
    public Subscription subscribe(List<Filter> filters, Subscriber subscriber) {
        checkReady();
        filters.forEach(follower.index().shape()::checkAnswers);
        Watch watch = new Watch(filters, subscriber, control.state().rules(), ranked());
        Snapshot snapshot = follower.open(watch);
        return new Subscription() {
            @Override
            public Snapshot snapshot() {
                return snapshot;
            }

            @Override
            public void cancel() {
                follower.cancel(watch);
            }
        };
    }

    /** For what a snapshot does not answer: why a key is trusted, and how events would score that are not stored. */
    @Internal
    public RankedIndex ranked() {
        checkReady();
        return new RankedIndex(follower::index, ranker, options);
    }

    /** Builds a new index from the log, and returns when it serves. If this throws, the old one still does. */
    public void rebuild(Observer observer) throws Exception {
        if (!rebuilding.tryLock()) {
            throw new Refused(Outcome.ERROR, "the index is being rebuilt already");
        }
        try (EventsReader reader = new EventsReader(log, "rebuild")) {
            Path path = folder.next();
            Index fresh = new Index(path, log.id(), reader.ends(), wantedShape(), options, fatal);
            Index unwanted = fresh;
            try {
                unwanted = new Rebuild(reader, fresh, follower, percent -> {
                            checkOpen();
                            observer.progressed(percent);
                        })
                        .run();
                folder.makeCurrent(path);
            } finally {
                unwanted.close();
                folder.removeOthers();
            }
        } finally {
            rebuilding.unlock();
        }
    }

    @Override
    public void close() throws IOException {
        closed = true;
        chores.close();
        ranker.stop();
        ranking.close();
        ranker.close();
        rebuilding.lock();
        try {
            follower.close();
        } finally {
            rebuilding.unlock();
        }
    }

    private void rank() {
        if (percentReady() < 100) {
            ranker.postpone();
        } else {
            ranker.refresh(follower.index());
        }
    }

    private void doChores() throws Exception {
        if (percentReady() < 100) {
            return;
        }
        sweep();
        if (!wantedShape().fingerprint().equals(follower.index().shape().fingerprint())) {
            try {
                rebuild(percent -> {});
                LOG.info("The index has been rebuilt for the new settings");
            } catch (Refused | IOException e) {
                LOG.warn("The index is not yet rebuilt for the new settings: {}", e.getMessage());
            }
        }
    }

    /** Has the log erase what the index only hides. Repeating an erasure does no harm, so every node may sweep. */
    private void sweep() throws IOException {
        for (boolean more = true; more && !closed; ) {
            List<CompletableFuture<Verdict>> answers = follower.index().doomed(SWEEP_BATCH).stream()
                    .map(intake::submit)
                    .toList();
            more = answers.stream()
                            .filter(answer -> answer.join().outcome().ok())
                            .count()
                    == SWEEP_BATCH;
        }
    }

    private Shape wantedShape() {
        return new Shape(control.state().rules());
    }

    private void checkReady() {
        if (!caughtUp && percentReady() < 100) {
            throw new Refused(
                    Outcome.ERROR,
                    "the relay is reading its log (" + percentReady() + "%); try again shortly"
                            + timeLeft().map(left -> " (" + left + " to go)").orElse(""));
        }
    }

    private void checkOpen() {
        if (closed) {
            throw new Refused(Outcome.ERROR, "the relay is stopping");
        }
    }
}
