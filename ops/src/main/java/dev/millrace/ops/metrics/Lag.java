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

/** Asks Kafka how far behind the validators and this node's index are, on a thread of its own: a scrape never waits. */
public final class Lag implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofSeconds(5);

    private final Topics topics;
    private final GroupLag kafka;
    private final ToLongFunction<List<Long>> indexBehind;
    private final Worker worker;
    private volatile double validators = Double.NaN;
    private volatile double index = Double.NaN;

    /** {@code indexBehind} is given the ends of the events topic. */
    public Lag(KafkaLog log, ToLongFunction<List<Long>> indexBehind, Meters meters, Consumer<Throwable> fatal) {
        this.indexBehind = indexBehind;
        topics = log.topics();
        kafka = new GroupLag(log);
        meters.gauge(
                "millrace.validator.lag.records", "Batches on the raw topic that are not yet judged", () -> validators);
        meters.gauge(
                "millrace.index.lag.records",
                "Records on the events topic that are not yet readable here",
                () -> index);
        worker = Worker.every(INTERVAL, "lag", this::measure, fatal);
        worker.start();
    }

    @Override
    public void close() {
        kafka.close(); // First, which ends a call that is waiting.
        worker.close();
    }

    private void measure() throws InterruptedException {
        try {
            index = (double) indexBehind.applyAsLong(kafka.ends(topics.events()));
            validators = (double) kafka.of(topics.prefix() + "validator", topics.raw());
        } catch (ExecutionException | TimeoutException unknown) {
            validators = Double.NaN;
            index = Double.NaN;
        }
    }
}
