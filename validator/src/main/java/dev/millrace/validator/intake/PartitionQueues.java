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
 * A queue of requests for each partition, with at most one batch in flight for each. {@link Tickets} bounds their size.
 * Safe on any thread.
 */
final class PartitionQueues {
    private static final int MAX_BATCH_BYTES = 512 << 10;
    private static final int ITEM_OVERHEAD_BYTES = 256;

    /** {@code sinceMillis} is when its first request began to wait. */
    record Batch(int partition, List<RawBatch.Item> items, long sinceMillis) {}

    private static final class PartitionQueue {
        final Queue<RawBatch.Item> waiting = new ArrayDeque<>();
        long sinceMillis;
        boolean inFlight;
    }

    private final List<PartitionQueue> queues;
    private final Clock clock;
    private int nextPartition;
    private boolean closed;

    PartitionQueues(int partitions, Clock clock) {
        this.clock = clock;
        queues = Stream.generate(PartitionQueue::new).limit(partitions).toList();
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

    /** Returns false once the queues are closed. */
    synchronized boolean add(int partition, RawBatch.Item item) {
        PartitionQueue queue = queues.get(partition);
        if (!closed && queue.waiting.add(item) && queue.waiting.size() == 1) {
            queue.sinceMillis = clock.millis();
            notifyAll();
        }
        return !closed;
    }

    /**
     * Blocks until some partition has a batch to send, or the queues are closed. A batch is in flight until
     * {@link #complete} is called. Partitions are served round-robin, a quarter at a time: for the same wait, batches are
     * then larger than if all went at once.
     */
    synchronized List<Batch> take() throws InterruptedException {
        List<Batch> batches = new ArrayList<>();
        while (batches.isEmpty() && !closed) {
            for (int visited = 0; visited < queues.size() && 4 * batches.size() < queues.size(); visited++) {
                PartitionQueue queue = queues.get(nextPartition);
                if (!queue.inFlight && !queue.waiting.isEmpty()) {
                    batches.add(take(nextPartition, queue));
                }
                nextPartition = (nextPartition + 1) % queues.size();
            }
            if (batches.isEmpty()) {
                wait();
            }
        }
        return batches;
    }

    synchronized void complete(Batch batch) {
        PartitionQueue queue = queues.get(batch.partition);
        queue.inFlight = false;
        if (!queue.waiting.isEmpty()) {
            notifyAll();
        }
    }

    synchronized int waitingCount() {
        return queues.stream().mapToInt(queue -> queue.waiting.size()).sum();
    }

    synchronized void drop(Set<Long> tickets) {
        queues.forEach(queue -> queue.waiting.removeIf(item -> tickets.contains(item.ticket())));
    }

    synchronized void close() {
        closed = true;
        notifyAll();
    }

    private Batch take(int partition, PartitionQueue queue) {
        Batch batch = new Batch(partition, new ArrayList<>(), queue.sinceMillis);
        for (int bytes = 0; bytes < MAX_BATCH_BYTES && !queue.waiting.isEmpty(); ) {
            bytes += size(queue.waiting.element().request());
            batch.items.add(queue.waiting.remove());
        }
        queue.sinceMillis = clock.millis();
        queue.inFlight = true;
        return batch;
    }
}
