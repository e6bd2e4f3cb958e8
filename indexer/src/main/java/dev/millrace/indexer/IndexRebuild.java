package dev.millrace.indexer;

import dev.millrace.indexer.store.Index;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Replays the log into a new index beside the serving one, and swaps them. It runs on its caller's thread. */
final class IndexRebuild {

    /** With this few entries left, the follower can be paused until they are read. */
    private static final int MAX_LAG_BEFORE_PAUSE = 2000;

    private static final Duration MAX_PAUSE = Duration.ofMillis(500);

    private final EventsReader reader;
    private final Index newIndex;
    private final LogFollower follower;
    private final Indexer.Observer observer;

    IndexRebuild(EventsReader reader, Index newIndex, LogFollower follower, Indexer.Observer observer) {
        this.reader = reader;
        this.newIndex = newIndex;
        this.follower = follower;
        this.observer = observer;
    }

    /** Returns the index that was replaced. */
    Index run() throws Exception {
        reader.seek(newIndex.progress());
        catchUpApproximately();
        newIndex.commit();
        checkNothingIsLost();
        while (true) {
            catchUpApproximately();
            Optional<Index> replaced = follower.replace(newIndex, this::catchUpExactly);
            if (replaced.isPresent()) {
                return replaced.get();
            }
        }
    }

    /**
     * The serving index may be the only copy of events that the log has lost. Writers wait only while the two snapshots
     * are taken.
     */
    private void checkNothingIsLost() throws Exception {
        List<Snapshot> snapshots = new ArrayList<>();
        try {
            while (snapshots.isEmpty()) {
                catchUpApproximately();
                follower.replace(newIndex, () -> {
                    if (catchUpExactly()) { // The new index first, so that it hides no more expired events than the old
                        // one.
                        snapshots.add(newIndex.snapshot().orElseThrow());
                        snapshots.add(follower.snapshot());
                    }
                    return false;
                });
            }
            LostEventCheck.checkNoneLost(snapshots.get(1), snapshots.get(0), observer);
        } finally {
            snapshots.forEach(Snapshot::close);
        }
    }

    private void catchUpApproximately() throws IOException, InterruptedException {
        do {
            applyNextBatch();
            observer.progressed(newIndex.progress().percentOf(targetOffsets()));
        } while (newIndex.progress().behind(targetOffsets()) > MAX_LAG_BEFORE_PAUSE);
    }

    /** Returns whether it has caught up. Writers are blocked meanwhile, so it gives up early. */
    private boolean catchUpExactly() throws IOException, InterruptedException {
        long start = System.nanoTime();
        while (newIndex.progress().behind(targetOffsets()) > 0 && System.nanoTime() - start < MAX_PAUSE.toNanos()) {
            applyNextBatch();
        }
        return newIndex.progress().behind(targetOffsets()) == 0;
    }

    private void applyNextBatch() throws IOException, InterruptedException {
        if (newIndex.awaitRoom()) {
            EventsReader.Batch batch = reader.read(newIndex, Optional.of(targetOffsets()));
            newIndex.apply(batch.changes(), batch.progress());
        }
    }

    /** The serving index's offsets. Entries beyond them have not been delivered to subscribers. */
    private List<Long> targetOffsets() {
        return follower.index().progress().offsets();
    }
}
