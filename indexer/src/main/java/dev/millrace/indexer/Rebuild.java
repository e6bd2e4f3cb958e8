package dev.millrace.indexer;

import dev.millrace.indexer.store.Index;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Replays the log into a new index beside the one that serves, and swaps them. It runs on its caller's thread. */
final class Rebuild {

    /** With this few entries left, the follower can be held up until they are read. */
    private static final int CLOSE_ENOUGH = 2000;

    private static final Duration MAX_HOLD = Duration.ofMillis(500);

    private final EventsReader reader;
    private final Index fresh;
    private final Follower follower;
    private final Indexer.Observer observer;

    Rebuild(EventsReader reader, Index fresh, Follower follower, Indexer.Observer observer) {
        this.reader = reader;
        this.fresh = fresh;
        this.follower = follower;
        this.observer = observer;
    }

    /** Returns the index that was replaced. */
    Index run() throws Exception {
        reader.seek(fresh.progress());
        approach();
        fresh.commit();
        checkNothingIsLost();
        while (true) {
            approach();
            Optional<Index> replaced = follower.replace(fresh, this::drawLevel);
            if (replaced.isPresent()) {
                return replaced.get();
            }
        }
    }

    /** The index that serves may be the only copy of what the log has lost. Writers wait only for the snapshots. */
    private void checkNothingIsLost() throws Exception {
        List<Snapshot> level = new ArrayList<>();
        try {
            while (level.isEmpty()) {
                approach();
                follower.replace(fresh, () -> {
                    if (drawLevel()) { // The new one first, so that it hides no more of what expires than the old.
                        level.add(fresh.snapshot().orElseThrow());
                        level.add(follower.snapshot());
                    }
                    return false;
                });
            }
            LostEvents.checkNone(level.get(1), level.get(0), observer);
        } finally {
            level.forEach(Snapshot::close);
        }
    }

    private void approach() throws IOException, InterruptedException {
        do {
            step();
            observer.progressed(fresh.progress().percentOf(goal()));
        } while (fresh.progress().behind(goal()) > CLOSE_ENOUGH);
    }

    /** Writers wait meanwhile, so it gives up early. */
    private boolean drawLevel() throws IOException, InterruptedException {
        long start = System.nanoTime();
        while (fresh.progress().behind(goal()) > 0 && System.nanoTime() - start < MAX_HOLD.toNanos()) {
            step();
        }
        return fresh.progress().behind(goal()) == 0;
    }

    private void step() throws IOException, InterruptedException {
        if (fresh.awaitRoom()) {
            EventsReader.Batch batch = reader.read(fresh, Optional.of(goal()));
            fresh.apply(batch.changes(), batch.progress());
        }
    }

    /** Never beyond the serving index: what is further on has not been passed to subscribers. */
    private List<Long> goal() {
        return follower.index().progress().offsets();
    }
}
