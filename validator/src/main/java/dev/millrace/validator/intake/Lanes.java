package dev.millrace.validator.intake;

import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import java.time.Clock;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A queue for each partition, of which at most one batch is in flight. The tickets bound them. Safe on any thread.
 */
final class Lanes {
    private static final int BATCH_BYTES = 512 << 10;
    private static final int ITEM_OVERHEAD_BYTES = 256;

    /** {@code sinceMillis} is when its first request began to wait. */
    record Batch(int partition, List<RawBatch.Item> items, long sinceMillis) {}

    private static final class Lane {
        final Queue<RawBatch.Item> waiting = new ArrayDeque<>();
        long sinceMillis;
        boolean inFlight;
    }

    private final List<Lane> lanes;
    private final Clock clock;
    private int turn;
    private boolean closed;

    Lanes(int partitions, Clock clock) {
        this.clock = clock;
        lanes = Stream.generate(Lane::new).limit(partitions).toList();
    }

    /** About the bytes that a request takes in a batch. */
    static int size(Request request) {
        return ITEM_OVERHEAD_BYTES
                + (request instanceof Request.Publish publish
                        ? publish.json().length
                                + publish.source().address().length()
                                + 65 * publish.source().authenticated().size()
                        : 0);
    }

    /** False once they are closed. */
    synchronized boolean add(int partition, RawBatch.Item item) {
        Lane lane = lanes.get(partition);
        if (!closed && lane.waiting.add(item) && lane.waiting.size() == 1) {
            lane.sinceMillis = clock.millis();
            notifyAll();
        }
        return !closed;
    }

    /**
     * Blocks until some lane has a batch to send, or they are closed. Each is in flight until it has {@link #landed}.
     * The lanes take turns, a quarter at a time: for the same wait, batches are then larger than if all went at once.
     */
    synchronized List<Batch> take() throws InterruptedException {
        List<Batch> batches = new ArrayList<>();
        while (batches.isEmpty() && !closed) {
            for (int looked = 0; looked < lanes.size() && 4 * batches.size() < lanes.size(); looked++) {
                Lane lane = lanes.get(turn);
                if (!lane.inFlight && !lane.waiting.isEmpty()) {
                    batches.add(take(turn, lane));
                }
                turn = (turn + 1) % lanes.size();
            }
            if (batches.isEmpty()) {
                wait();
            }
        }
        return batches;
    }

    synchronized void landed(Batch batch) {
        Lane lane = lanes.get(batch.partition);
        lane.inFlight = false;
        if (!lane.waiting.isEmpty()) {
            notifyAll();
        }
    }

    synchronized int waiting() {
        return lanes.stream().mapToInt(lane -> lane.waiting.size()).sum();
    }

    synchronized void drop(Set<Long> tickets) {
        lanes.forEach(lane -> lane.waiting.removeIf(item -> tickets.contains(item.ticket())));
    }

    synchronized void close() {
        closed = true;
        notifyAll();
    }

    private Batch take(int partition, Lane lane) {
        Batch batch = new Batch(partition, new ArrayList<>(), lane.sinceMillis);
        for (int bytes = 0; bytes < BATCH_BYTES && !lane.waiting.isEmpty(); ) {
            bytes += size(lane.waiting.element().request());
            batch.items.add(lane.waiting.remove());
        }
        lane.sinceMillis = clock.millis();
        lane.inFlight = true;
        return batch;
    }
}
