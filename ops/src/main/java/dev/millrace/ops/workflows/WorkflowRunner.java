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

/**
 * Runs one workflow, one action at a time, on a thread of its own. A failure of Kafka or of a webhook does not stop the
 * relay.
 */
final class WorkflowRunner implements AutoCloseable {
    static final String RUNNING = "running";

    private static final Logger LOG = LoggerFactory.getLogger(WorkflowRunner.class);
    private static final Duration IDLE_WAIT = Duration.ofMillis(200);
    private static final Duration INDEX_WAIT = Duration.ofMillis(10);
    private static final long MAX_BACKOFF_MILLIS = 30_000;
    private static final long CHECKPOINT_INTERVAL_MILLIS = Duration.ofMinutes(5).toMillis();

    /** If a group does not exist this long after its creation event arrived, that event was refused or is old. */
    private static final long GROUP_CREATION_TIMEOUT_MILLIS = 10_000;

    /** The longest time between an event's arrival timestamp and its appearance on the events topic. */
    private static final long MAX_IN_FLIGHT_MILLIS = Duration.ofMinutes(2).toMillis();

    /** The retry state of the action at the head of the queue. */
    private record Retry(String cause, int tries, long firstMillis, long nextMillis) {}

    private final Workflow workflow;
    private final Supplier<EventsConsumer> consumerFactory;
    private final WorkflowCheckpoint checkpoint;
    private final Optional<EventSelector> selector;
    private final Actions actions;
    private final RunLog runLog;
    private final Worker worker;
    private final CompletableFuture<ActionResult> stopped = new CompletableFuture<>();
    private volatile @Nullable EventsConsumer consumer;
    private volatile CompletableFuture<ActionResult> currentAction = new CompletableFuture<>();
    private @Nullable Retry retry;
    private Duration pollTimeout = Duration.ZERO;
    private long lastActionMillis;
    private boolean awaitsImport;

    /** {@code selector} is empty for a workflow that runs at intervals. */
    WorkflowRunner(
            Workflow workflow,
            Supplier<EventsConsumer> consumerFactory,
            WorkflowCheckpoint checkpoint,
            Optional<EventSelector> selector,
            Actions actions,
            Consumer<Throwable> fatal) {
        this.workflow = workflow;
        this.consumerFactory = consumerFactory;
        this.checkpoint = checkpoint;
        this.selector = selector;
        this.actions = actions;
        runLog = new RunLog(workflow.name());
        worker = new Worker("workflow-" + workflow.name(), this::step, this::wake, fatal);
        worker.start();
    }

    Workflow workflow() {
        return workflow;
    }

    RunLog runLog() {
        return runLog;
    }

    /** An action in progress is not waited for. Whichever runner resumes the workflow repeats it. */
    @Override
    public void close() {
        worker.close();
        disconnect();
    }

    private void wake() {
        stopped.cancel(false);
        currentAction.cancel(false);
        Optional.ofNullable(consumer).ifPresent(EventsConsumer::wakeup);
    }

    private void step() {
        try {
            EventsConsumer events = consumer == null ? consumerFactory.get() : consumer;
            consumer = events;
            boolean isAssigned = events.poll(pollTimeout, selector.isPresent());
            runLog.setState(!isAssigned ? "standing by" : awaitsImport ? "waiting for an import to end" : RUNNING);
            pollTimeout = IDLE_WAIT;
            if (isAssigned && (retry == null || System.currentTimeMillis() >= retry.nextMillis)) {
                if (workflow.trigger() instanceof Workflow.Every every) {
                    tick(events, every.interval().toMillis());
                } else {
                    processPending(events, selector.orElseThrow());
                }
            }
        } catch (WakeupException | CancellationException stopping) {
            LOG.debug("The workflow {} is stopping", workflow.name());
        } catch (Refused | CompletionException notReady) {
            pollTimeout = INDEX_WAIT;
        } catch (KafkaException e) {
            runLog.setState("waiting for Kafka: " + Errors.describe(e));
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
        if (due > events.cutoffMillis() && tryProcess(actions.tick(workflow, due / 1000), due / 1000)) {
            events.advanceCutoff(due);
        }
    }

    /** Processes queued records. It returns periodically, so that the consumer can poll and commit. */
    private void processPending(EventsConsumer events, EventSelector eventSelector) {
        for (long start = System.nanoTime(); events.peek().isPresent() && !stopped.isDone(); events.markDone()) {
            if (System.nanoTime() - start > IDLE_WAIT.toNanos()) {
                pollTimeout = Duration.ZERO;
                return;
            }
            if (!tryProcess(events.peek().get(), events.cutoffMillis(), eventSelector)) {
                return;
            }
        }
        long safeMillis = System.currentTimeMillis() - MAX_IN_FLIGHT_MILLIS;
        long savedMillis = checkpoint.read().orElse(0);
        if (lastActionMillis > savedMillis
                && safeMillis - savedMillis > CHECKPOINT_INTERVAL_MILLIS
                && events.isCaughtUp()) {
            checkpoint.write(safeMillis);
        }
    }

    private boolean tryProcess(ConsumerRecord<byte[], byte[]> record, long cutoffMillis, EventSelector eventSelector) {
        Entry entry;
        try {
            entry = LogCodec.decodeEntry(record.key(), record.value());
        } catch (IllegalArgumentException unreadable) {
            runLog.add(
                    record.topic() + "-" + record.partition() + "@" + record.offset(),
                    1,
                    new ActionResult(ActionResult.Status.PASSED_OVER, "the record is unreadable"));
            return true;
        }
        if (!(entry.body() instanceof Entry.Accepted accepted)
                || entry.arrival().atMillis() < cutoffMillis) {
            return true;
        }
        Event event = EventJson.parse(accepted.json());
        if (Actions.ignores(workflow, event)) {
            return true;
        }
        long age = System.currentTimeMillis() - entry.arrival().atMillis();
        if (age < GROUP_CREATION_TIMEOUT_MILLIS && eventSelector.awaitsCreation(event)) {
            return false;
        }
        boolean isUndecided = eventSelector.awaitsImport(event);
        awaitsImport = isUndecided && age < workflow.giveUpAfter().toMillis();
        if (awaitsImport) {
            return false;
        } else if (isUndecided) {
            runLog.add(
                    event.id(),
                    1,
                    new ActionResult(ActionResult.Status.PASSED_OVER, "the import of its group has not ended"));
            return true;
        }
        if (eventSelector.selects(event, new Place(record.partition(), entry.sequence()))) {
            return tryProcess(event, entry.arrival().atMillis() / 1000);
        }
        if (retry != null && retry.cause.equals(event.id())) {
            runLog.add(
                    event.id(),
                    retry.tries + 1,
                    new ActionResult(ActionResult.Status.PASSED_OVER, "the event is no longer shown"));
            retry = null;
        }
        return true;
    }

    /** Tries the action once. Returns false if it is to be tried again. */
    private boolean tryProcess(Event cause, long seconds) {
        long now = System.currentTimeMillis();
        Retry before = retry != null && retry.cause.equals(cause.id()) ? retry : new Retry(cause.id(), 0, now, now);
        currentAction = actions.start(workflow, cause, seconds);
        if (stopped.isDone()) {
            currentAction.cancel(false);
        }
        ActionResult result = currentAction.join();
        lastActionMillis = System.currentTimeMillis();
        long deadline = before.firstMillis + workflow.giveUpAfter().toMillis();
        if (result.status() == ActionResult.Status.RETRYING && lastActionMillis >= deadline) {
            result = new ActionResult(
                    ActionResult.Status.PASSED_OVER,
                    result.detail() + ", for " + workflow.giveUpAfter().toSeconds() + " s");
        }
        runLog.add(cause.id(), before.tries + 1, result);
        long backOff = Math.min(MAX_BACKOFF_MILLIS, 500L << Math.min(before.tries, 10));
        retry = result.status() == ActionResult.Status.RETRYING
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
