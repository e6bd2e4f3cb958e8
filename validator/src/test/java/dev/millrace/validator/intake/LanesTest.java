package dev.millrace.validator.intake;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import java.time.Clock;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LanesTest {
    private final Lanes lanes = new Lanes(8, Clock.systemUTC());

    @Test
    void busyLanesTakeTurnsAQuarterAtATime() throws InterruptedException {
        IntStream.range(0, 8).forEach(this::add);

        for (int first : List.of(0, 2, 4, 6, 0)) {
            List<Lanes.Batch> batches = lanes.take();
            assertThat(batches).map(Lanes.Batch::partition).containsExactly(first, first + 1);
            batches.forEach(lanes::landed);
            batches.forEach(batch -> add(batch.partition()));
        }
    }

    @Test
    void aLaneWaitsForItsOwnBatchAndNotForIdleLanes() throws InterruptedException {
        add(5);
        Lanes.Batch inFlight = lanes.take().get(0);
        add(5);
        add(5);
        add(3);

        assertThat(lanes.take()).map(Lanes.Batch::partition).containsExactly(3);
        lanes.landed(inFlight);
        assertThat(lanes.take()).map(batch -> batch.items().size()).containsExactly(2);
    }

    private void add(int partition) {
        lanes.add(partition, new RawBatch.Item(0, new Request.Probe(partition)));
    }
}
