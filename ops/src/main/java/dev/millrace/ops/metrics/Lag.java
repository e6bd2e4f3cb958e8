package dev.millrace.ops.metrics;

import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;

/**
 * Consumer lag gauges for the validators and this node's index. Its own thread polls Kafka, so a scrape never waits.
 */
public final class Lag implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofSeconds(5);

    private final Topics topics;
    private final GroupLag groupLag;
    private final ToLongFunction<List<Long>> indexLagFunction;
    private final Worker worker;
    private volatile double validatorLag = Double.NaN;
    private volatile double indexLag = Double.NaN;

    /** {@code indexLagFunction} computes the index's lag from the end offsets of the events topic. */
    public Lag(KafkaLog log, ToLongFunction<List<Long>> indexLagFunction, Meters meters, Consumer<Throwable> fatal) {
        this.indexLagFunction = indexLagFunction;
        topics = log.topics();
        groupLag = new GroupLag(log);
        meters.gauge(
                "millrace.validator.lag.records",
                "Batches on the raw topic that are not yet judged",
                () -> validatorLag);
        meters.gauge(
                "millrace.index.lag.records",
                "Records on the events topic that are not yet readable here",
                () -> indexLag);
        worker = Worker.every(INTERVAL, "lag", this::measure, fatal);
        worker.start();
    }

    @Override
    public void close() {
        groupLag.close(); // First, to abort a pending request.
        worker.close();
    }

    private void measure() throws InterruptedException {
        try {
            indexLag = (double) indexLagFunction.applyAsLong(groupLag.endOffsets(topics.events()));
            validatorLag = (double) groupLag.of(topics.prefix() + "validator", topics.raw());
        } catch (ExecutionException | TimeoutException unknown) {
            validatorLag = Double.NaN;
            indexLag = Double.NaN;
        }
    }
}
