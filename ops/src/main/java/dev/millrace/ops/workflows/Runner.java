package dev.millrace.ops.workflows;

import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs one workflow, one action at a time, on a thread of its own. No fault of Kafka's or of an endpoint's stops the relay. */
final class Runner implements AutoCloseable {
    static final String RUNNING = "running";

    private static final Logger LOG = LoggerFactory.getLogger(Runner.class);
    private static final Duration IDLE_WAIT = Duration.ofMillis(200);
    private static final Duration INDEX_WAIT = Duration.ofMillis(10);
    private static final long LONGEST_BACK_OFF_MILLIS = 30_000;
    private static final long CHECKPOINT_MILLIS = Duration.ofMinutes(5).toMillis();

    /** A creation that has led to no group by then has been refused, or is history. */
    private static final long CREATION_MILLIS = 10_000;

    /** An event is dated on its way in, and may be on the events topic only this much later. */
    private static final long IN_FLIGHT_MILLIS = Duration.ofMinutes(2).toMillis();

    /** The failures of the action that is first in line. */
    private record Retry(String cause, int tries, long firstMillis, long nextMillis) {}

    private final Workflow workflow;
    private final Supplier<EventsConsumer> consumers;
    private final Checkpoint checkpoint;
    private final Optional<Selector> selector;
    private final Actions actions;
    private final RunLog runs;
    private final Worker worker;
    private final CompletableFuture<Result> stopped = new CompletableFuture<>();
    private volatile @Nullable EventsConsumer consumer;
    private volatile CompletableFuture<Result> underWay = new CompletableFuture<>();
    private @Nullable Retry retry;
    private Duration wait = Duration.ZERO;
    private long lastActionMillis;
    private boolean awaitsImport;

    /** {@code selector} is empty for a workflow that runs at intervals. */
    Runner(
            Workflow workflow,
            Supplier<EventsConsumer> consumers,
            Checkpoint checkpoint,
            Optional<Selector> selector,
            Actions actions,
            Consumer<Throwable> fatal) {
        this.workflow = workflow;
        this.consumers = consumers;
        this.checkpoint = checkpoint;
        this.selector = selector;
        this.actions = actions;
        runs = new RunLog(workflow.name());
        worker = new Worker("workflow-" + workflow.name(), this::step, this::wake, fatal);
        worker.start();
    }

    Workflow workflow() {
        return workflow;
    }

    RunLog runs() {
        return runs;
    }

    /** An action that is under way is not waited for, and is done again by whoever goes on. */
    @Override
    public void close() {
        worker.close();
        disconnect();
    }

    private void wake() {
        stopped.cancel(false);
        underWay.cancel(false);
        Optional.ofNullable(consumer).ifPresent(EventsConsumer::wake);
    }

    private void step() {
        try {
            EventsConsumer events = consumer == null ? consumers.get() : consumer;
            consumer = events;
            boolean isOurs = events.poll(wait, selector.isPresent());
            runs.state(!isOurs ? "standing by" : awaitsImport ? "waiting for an import to end" : RUNNING);
            wait = IDLE_WAIT;
            if (isOurs && (retry == null || System.currentTimeMillis() >= retry.nextMillis)) {
                if (workflow.trigger() instanceof Workflow.Every every) {
                    tick(events, every.interval().toMillis());
                } else {
                    work(events, selector.orElseThrow());
                }
            }
        } catch (WakeupException | CancellationException stopping) {
            LOG.debug("The workflow {} is stopping", workflow.name());
        } catch (Refused | CompletionException notYet) {
            wait = INDEX_WAIT;
        } catch (KafkaException e) {
            runs.state("waiting for Kafka: " + Errors.describe(e));
            LOG.warn("The workflow {} cannot read the log: {}", workflow.name(), Errors.describe(e));
            disconnect();
            stopped.copy()
                    .completeOnTimeout(null, 5, TimeUnit.SECONDS)
                    .exceptionally(any -> null)
                    .join();
        }
    }

    /** However many runs were missed, one makes up for them. */
    private void tick(EventsConsumer events, long intervalMillis) {
        long due = retry == null
                ? System.currentTimeMillis() / intervalMillis * intervalMillis
                : retry.firstMillis / intervalMillis * intervalMillis;
        if (due > events.floor() && isSettled(actions.tick(workflow, due / 1000), due / 1000)) {
            events.raiseFloor(due);
        }
    }

    /** Returns now and then, for the consumer to poll and commit. */
    private void work(EventsConsumer events, Selector wanted) {
        for (long start = System.nanoTime(); events.first().isPresent() && !stopped.isDone(); events.done()) {
            if (System.nanoTime() - start > IDLE_WAIT.toNanos()) {
                wait = Duration.ZERO;
                return;
            }
            if (!isSettled(events.first().get(), events.floor(), wanted)) {
                return;
            }
        }
        long safe = System.currentTimeMillis() - IN_FLIGHT_MILLIS;
        long saved = checkpoint.read().orElse(0);
        if (lastActionMillis > saved && safe - saved > CHECKPOINT_MILLIS && events.isCaughtUp()) {
            checkpoint.write(safe);
        }
    }

    private boolean isSettled(ConsumerRecord<byte[], byte[]> record, long floor, Selector wanted) {
        Entry entry;
        try {
            entry = LogCodec.decodeEntry(record.key(), record.value());
        } catch (IllegalArgumentException unreadable) {
            runs.add(
                    record.topic() + "-" + record.partition() + "@" + record.offset(),
                    1,
                    new Result(Result.Status.PASSED_OVER, "the record is unreadable"));
            return true;
        }
        if (!(entry.body() instanceof Entry.Accepted accepted)
                || entry.arrival().atMillis() < floor) {
            return true;
        }
        Event event = EventJson.parse(accepted.json());
        if (Actions.ignores(workflow, event)) {
            return true;
        }
        long age = System.currentTimeMillis() - entry.arrival().atMillis();
        if (age < CREATION_MILLIS && wanted.awaitsCreation(event)) {
            return false;
        }
        boolean isUndecided = wanted.awaitsImport(event);
        awaitsImport = isUndecided && age < workflow.giveUpAfter().toMillis();
        if (awaitsImport) {
            return false;
        } else if (isUndecided) {
            runs.add(event.id(), 1, new Result(Result.Status.PASSED_OVER, "the import of its group has not ended"));
            return true;
        }
        if (wanted.selects(event, new Place(record.partition(), entry.sequence()))) {
            return isSettled(event, entry.arrival().atMillis() / 1000);
        }
        if (retry != null && retry.cause.equals(event.id())) {
            runs.add(
                    event.id(), retry.tries + 1, new Result(Result.Status.PASSED_OVER, "the event is no longer shown"));
            retry = null;
        }
        return true;
    }

    /** Tries the action once. Returns false if it is to be tried again. */
    private boolean isSettled(Event cause, long seconds) {
        long now = System.currentTimeMillis();
        Retry before = retry != null && retry.cause.equals(cause.id()) ? retry : new Retry(cause.id(), 0, now, now);
        underWay = actions.start(workflow, cause, seconds);
        if (stopped.isDone()) {
            underWay.cancel(false);
        }
        Result result = underWay.join();
        lastActionMillis = System.currentTimeMillis();
        long deadline = before.firstMillis + workflow.giveUpAfter().toMillis();
        if (result.status() == Result.Status.RETRYING && lastActionMillis >= deadline) {
            result = new Result(
                    Result.Status.PASSED_OVER,
                    result.detail() + ", for " + workflow.giveUpAfter().toSeconds() + " s");
        }
        runs.add(cause.id(), before.tries + 1, result);
        long backOff = Math.min(LONGEST_BACK_OFF_MILLIS, 500L << Math.min(before.tries, 10));
        retry = result.status() == Result.Status.RETRYING
                ? new Retry(
                        cause.id(),
                        before.tries + 1,
                        before.firstMillis,
                        Math.min(deadline, lastActionMillis + backOff))
                : null;
        return retry == null;
    }

    private void disconnect() {
        EventsConsumer open = consumer;
        consumer = null;
        if (open != null) {
            open.close();
        }
    }
}
