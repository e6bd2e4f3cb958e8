package dev.millrace.indexer;

import dev.millrace.indexer.live.LiveFeed;
import dev.millrace.indexer.live.Watch;
import dev.millrace.indexer.store.Change;
import dev.millrace.indexer.store.Index;
import dev.millrace.indexer.store.Ranker;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Receipts;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Stages;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

/** Keeps the serving index level with the log, on a thread of its own. */
final class Follower implements AutoCloseable {
    private final EventsReader reader;
    private final LiveFeed feed = new LiveFeed();
    private final Optional<Ranker> ranker;
    private final Receipts receipts;
    private final Acknowledgements acknowledgements;
    private final Clock clock;
    private final Stages stages;
    private final long startedMillis;
    private final Worker worker;

    /** Held for each batch. A rebuild takes it to catch up exactly; it is fair, so that the rebuild gets its turn. */
    private final Lock turn = new ReentrantLock(true);

    /** Makes one step of applying a batch and admitting subscriptions, and one of taking a snapshot and subscribing. */
    private final Object handOver = new Object();

    private volatile Index index;

    /** Takes the reader and the index over. */
    Follower(
            EventsReader reader,
            Index index,
            Ranker ranker,
            Receipts receipts,
            Clock clock,
            Stages stages,
            Consumer<Throwable> fatal) {
        this.ranker = Optional.of(ranker);
        this.stages = stages;
        startedMillis = clock.millis();
        this.reader = reader;
        this.index = index;
        this.clock = clock;
        this.receipts = receipts;
        acknowledgements = new Acknowledgements(receipts);
        reader.seek(index.progress());
        reader.listenForAnswers();
        worker = new Worker("follower", this::follow, reader::wake, fatal);
        worker.start();
    }

    Index index() {
        return index;
    }

    Snapshot snapshot() {
        // An index that has just been replaced may be closed. Its successor is in place by then.
        return index.snapshot(ranker)
                .or(() -> index.snapshot(ranker))
                .orElseThrow(() -> new Refused(Outcome.ERROR, "the relay is stopping"));
    }

    /** A subscription is admitted in the same step as the first batch that is not in its snapshot. */
    Snapshot open(Watch watch) {
        synchronized (handOver) {
            Snapshot snapshot = snapshot();
            feed.open(watch);
            return snapshot;
        }
    }

    void cancel(Watch watch) {
        feed.cancel(watch);
    }

    /**
     * Holds the log still while {@code catchUp} brings another index to the same point, and if it does, serves from
     * that one. Returns the index that was replaced.
     */
    Optional<Index> replace(Index successor, Callable<Boolean> catchUp) throws Exception {
        turn.lock();
        try {
            if (!catchUp.call()) {
                return Optional.empty();
            }
            Index replaced = index;
            successor.apply(List.of(), replaced.progress());
            index = successor;
            return Optional.of(replaced);
        } finally {
            turn.unlock();
        }
    }

    @Override
    public void close() throws IOException {
        worker.close();
        reader.close();
        try (Index last = index) {
            last.commit();
        }
    }

    private void follow() throws IOException, InterruptedException {
        turn.lock();
        try {
            if (index.awaitRoom()) {
                apply(reader.read(index, Optional.empty()));
            }
        } finally {
            turn.unlock();
        }
    }

    private void apply(EventsReader.Batch batch) throws IOException {
        Set<String> condemned;
        synchronized (handOver) {
            condemned = index.apply(batch.changes(), batch.progress());
            feed.admit();
        }
        long now = clock.millis() / 1000;
        for (List<? extends Change> changes : List.of(batch.changes(), batch.ephemeral())) {
            for (Change change : changes) {
                if (change instanceof Change.Add add
                        && add.expiresAt() > now
                        && !condemned.contains(add.event().id())) {
                    feed.deliver(new EventStore.Live(add.event(), add.stored(), add.place()), add.text());
                }
            }
        }
        receipts.noteIndexBusy(index.isBusy());
        acknowledgements.release(batch, condemned);
        batch.writtenMillis().stream()
                .filter(written -> written >= startedMillis) // Catching up keeps no one waiting.
                .forEach(written -> stages.record(Stages.Stage.INDEXER, clock.millis() - written));
    }
}
