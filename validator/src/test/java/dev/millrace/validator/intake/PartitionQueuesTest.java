package dev.millrace.validator.intake;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import java.time.Clock;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PartitionQueuesTest {
    private final PartitionQueues queues = new PartitionQueues(8, Clock.systemUTC());

    @Test
    void busyLanesTakeTurnsAQuarterAtATime() throws InterruptedException {
        IntStream.range(0, 8).forEach(this::add);

        for (int first : List.of(0, 2, 4, 6, 0)) {
            List<PartitionQueues.Batch> batches = queues.take();
            assertThat(batches).map(PartitionQueues.Batch::partition).containsExactly(first, first + 1);
            batches.forEach(queues::complete);
            batches.forEach(batch -> add(batch.partition()));
        }
    }

    @Test
    void aQueueWaitsForItsOwnBatchAndNotForIdleLanes() throws InterruptedException {
        add(5);
        PartitionQueues.Batch inFlight = queues.take().get(0);
        add(5);
        add(5);
        add(3);

        assertThat(queues.take()).map(PartitionQueues.Batch::partition).containsExactly(3);
        queues.complete(inFlight);
        assertThat(queues.take()).map(batch -> batch.items().size()).containsExactly(2);
    }

    private void add(int partition) {
        queues.add(partition, new RawBatch.Item(0, new Request.Probe(partition)));
    }
}
