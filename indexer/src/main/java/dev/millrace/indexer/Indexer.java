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

/**
 * A node's {@link EventStore}: a Lucene index that follows the log, sweeps expired events, and can be rebuilt while it
 * serves.
 */
public final class Indexer implements EventStore, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Indexer.class);
    private static final Duration MAINTENANCE_INTERVAL = Duration.ofSeconds(1);
    private static final Duration RANKING_INTERVAL = Duration.ofMillis(200);
    private static final int SWEEP_BATCH = 500;

    /** Progress callback for a rebuild. It is called often, and may throw to abandon the rebuild. */
    public interface Observer {
        void progressed(int percent) throws IOException;
    }

    private final KafkaLog log;
    private final IndexFolder folder;
    private final Index.Options options;
    private final Control control;
    private final Intake intake;
    private final Consumer<Throwable> fatal;
    private final List<Long> endOffsetsAtStart;
    private final long lagAtStart;
    private final long startedNanos = System.nanoTime();
    private final LogFollower follower;
    private final Worker maintenanceWorker;
    private final Ranker ranker;
    private final Worker rankingWorker;
    private final Lock rebuildLock = new ReentrantLock();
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
        endOffsetsAtStart = reader.endOffsets();
        Index index = new Index(folder.current(), log.id(), endOffsetsAtStart, configuredShape(), options, fatal);
        lagAtStart = index.progress().behind(endOffsetsAtStart);
        ranker = new Ranker(control::state, folder.scratchFile(), options.clock());
        follower = new LogFollower(reader, index, ranker, intake, options.clock(), stages, fatal);
        maintenanceWorker = Worker.every(MAINTENANCE_INTERVAL, "index-maintenance", this::runMaintenance, fatal);
        maintenanceWorker.start();
        rankingWorker = Worker.every(RANKING_INTERVAL, "ranker", this::refreshRanking, fatal);
        rankingWorker.start();
    }

    /** The percentage of the log, as it was at startup, that is readable. Reads are refused below 100. */
    public int percentReady() {
        caughtUp = caughtUp || follower.index().progress().behind(endOffsetsAtStart) == 0;
        return caughtUp ? 100 : Math.min(follower.index().progress().percentOf(endOffsetsAtStart), 99);
    }

    /** Estimated time until reads are served, such as "about 4 minutes". Empty until there is an estimate. */
    @Internal
    public Optional<String> timeLeft() {
        long unread = behind(endOffsetsAtStart);
        return TimeLeft.of(Duration.ofNanos(System.nanoTime() - startedNanos), lagAtStart - unread, unread);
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

    /** For queries outside a snapshot: why a key is trusted, and how events that are not stored would score. */
    @Internal
    public RankedIndex ranked() {
        checkReady();
        return new RankedIndex(follower::index, ranker, options);
    }

    /** Builds a new index from the log, and returns once it is serving. If this throws, the old one still serves. */
    public void rebuild(Observer observer) throws Exception {
        if (!rebuildLock.tryLock()) {
            throw new Refused(Outcome.ERROR, "the index is being rebuilt already");
        }
        try (EventsReader reader = new EventsReader(log, "rebuild")) {
            Path path = folder.next();
            Index newIndex = new Index(path, log.id(), reader.endOffsets(), configuredShape(), options, fatal);
            Index toClose = newIndex;
            try {
                toClose = new IndexRebuild(reader, newIndex, follower, percent -> {
                            checkOpen();
                            observer.progressed(percent);
                        })
                        .run();
                folder.makeCurrent(path);
            } finally {
                toClose.close();
                folder.removeOthers();
            }
        } finally {
            rebuildLock.unlock();
        }
    }

    @Override
    public void close() throws IOException {
        closed = true;
        maintenanceWorker.close();
        ranker.stop();
        rankingWorker.close();
        ranker.close();
        rebuildLock.lock();
        try {
            follower.close();
        } finally {
            rebuildLock.unlock();
        }
    }

    private void refreshRanking() {
        if (percentReady() < 100) {
            ranker.restartFirstRankingWait();
        } else {
            ranker.refresh(follower.index());
        }
    }

    private void runMaintenance() throws Exception {
        if (percentReady() < 100) {
            return;
        }
        sweep();
        if (!configuredShape().fingerprint().equals(follower.index().shape().fingerprint())) {
            try {
                rebuild(percent -> {});
                LOG.info("The index has been rebuilt for the new settings");
            } catch (Refused | IOException e) {
                LOG.warn("The index is not yet rebuilt for the new settings: {}", e.getMessage());
            }
        }
    }

    /**
     * Submits erase commands for the events that the index only hides. They are idempotent, so every node may sweep.
     */
    private void sweep() throws IOException {
        for (boolean more = true; more && !closed; ) {
            List<CompletableFuture<Verdict>> verdicts = follower.index().doomed(SWEEP_BATCH).stream()
                    .map(intake::submit)
                    .toList();
            more = verdicts.stream()
                            .filter(verdict -> verdict.join().outcome().ok())
                            .count()
                    == SWEEP_BATCH;
        }
    }

    private Shape configuredShape() {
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
