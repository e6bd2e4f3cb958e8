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

/** Keeps the serving index caught up with the log, on a thread of its own. */
final class LogFollower implements AutoCloseable {
    private final EventsReader reader;
    private final LiveFeed feed = new LiveFeed();
    private final Optional<Ranker> ranker;
    private final Receipts receipts;
    private final Acknowledgements acknowledgements;
    private final Clock clock;
    private final Stages stages;
    private final long startedMillis;
    private final Worker worker;

    /** Held for each batch. A rebuild takes it to catch up exactly; it is fair, so that the rebuild is not starved. */
    private final Lock batchLock = new ReentrantLock(true);

    /** Held while applying a batch and admitting subscriptions, and while taking a snapshot and subscribing, so that the two never interleave. */
    private final Object subscriptionLock = new Object();

    private volatile Index index;

    /** Takes ownership of the reader and the index. */
    LogFollower(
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
        reader.assignVerdictsAndEphemeral();
        worker = new Worker("follower", this::follow, reader::wakeup, fatal);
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

    /** The subscription gets live events from the first batch that its snapshot lacks. */
    Snapshot open(Watch watch) {
        synchronized (subscriptionLock) {
            Snapshot snapshot = snapshot();
            feed.open(watch);
            return snapshot;
        }
    }

    void cancel(Watch watch) {
        feed.cancel(watch);
    }

    /**
     * Pauses the follower while {@code catchUp} brings another index to the same position, and if that succeeds, serves
     * from that index. Returns the index that was replaced.
     */
    Optional<Index> replace(Index successor, Callable<Boolean> catchUp) throws Exception {
        batchLock.lock();
        try {
            if (!catchUp.call()) {
                return Optional.empty();
            }
            Index replaced = index;
            successor.apply(List.of(), replaced.progress());
            index = successor;
            return Optional.of(replaced);
        } finally {
            batchLock.unlock();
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
        batchLock.lock();
        try {
            if (index.awaitRoom()) {
                apply(reader.read(index, Optional.empty()));
            }
        } finally {
            batchLock.unlock();
        }
    }

    private void apply(EventsReader.Batch batch) throws IOException {
        Set<String> deletedWrapIds;
        synchronized (subscriptionLock) {
            deletedWrapIds = index.apply(batch.changes(), batch.progress());
            feed.admit();
        }
        long now = clock.millis() / 1000;
        for (List<? extends Change> changes : List.of(batch.changes(), batch.ephemeral())) {
            for (Change change : changes) {
                if (change instanceof Change.Add add
                        && add.expiresAt() > now
                        && !deletedWrapIds.contains(add.event().id())) {
                    feed.deliver(new EventStore.Live(add.event(), add.stored(), add.place()), add.text());
                }
            }
        }
        receipts.setIndexBusy(index.isBusy());
        acknowledgements.release(batch, deletedWrapIds);
        batch.writtenMillis().stream()
                .filter(written -> written >= startedMillis) // No client waits for records from before startup.
                .forEach(written -> stages.record(Stages.Stage.INDEXER, clock.millis() - written));
    }
}
