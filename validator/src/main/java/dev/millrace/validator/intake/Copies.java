package dev.millrace.validator.intake;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.judge.Judge;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Fast path for duplicates: answers an exact copy of a readable event from the index, without a trip through Kafka. In
 * a federation most arrivals are duplicates. Every doubtful case goes on to the validator, so nothing is stored or
 * refused here. Safe on any thread; a thread of its own reads the index.
 */
public final class Copies implements ForwardingIntake, AutoCloseable {
    private static final int MAX_WAITING = 2048;
    private static final int MAX_WAITING_BYTES = 8 << 20;
    private static final int MAX_BATCH_SIZE = 256;

    private record Candidate(Request.Publish request, Consumer<Verdict> answer) {}

    private final RawIntake intake;
    private final EventStore store;
    private final Control control;
    private final Clock clock;
    private final SeenIds seen = new SeenIds();

    /** When it is full, possible duplicates go to the validator. */
    private final BlockingQueue<Candidate> waiting = new ArrayBlockingQueue<>(MAX_WAITING);

    private final Semaphore bytePermits = new Semaphore(MAX_WAITING_BYTES);
    private final Worker worker;
    private volatile boolean closed;

    public Copies(RawIntake intake, EventStore store, Control control, Clock clock, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.store = store;
        this.control = control;
        this.clock = clock;
        worker = new Worker("copies", this::processBatch, () -> closed = true, fatal);
        worker.start();
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
        } else if (!seen.mightContain(publish.id()) || !enqueue(new Candidate(publish, answer))) {
            forward(publish, answer);
        }
    }

    @Override
    public Intake intake() {
        return intake;
    }

    @Override
    public void close() {
        worker.close();
        for (Candidate remaining = waiting.poll(); remaining != null; remaining = waiting.poll()) {
            forward(remaining.request, remaining.answer);
        }
    }

    private boolean enqueue(Candidate candidate) {
        int bytes = candidate.request.json().length;
        if (!bytePermits.tryAcquire(bytes)) {
            return false;
        }
        if (!waiting.offer(candidate) || (closed && waiting.remove(candidate))) {
            bytePermits.release(bytes);
            return false;
        }
        return true;
    }

    private void forward(Request.Publish request, Consumer<Verdict> answer) {
        intake.submit(request, verdict -> {
            if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.DUPLICATE) {
                seen.add(request.id());
            }
            answer.accept(verdict);
        });
    }

    private void processBatch() throws InterruptedException {
        Candidate first = waiting.poll(100, TimeUnit.MILLISECONDS);
        if (first == null) {
            return;
        }
        List<Candidate> candidates = new ArrayList<>(List.of(first));
        waiting.drainTo(candidates, MAX_BATCH_SIZE - 1);
        intake.countBypassed(candidates.size());
        Map<String, byte[]> stored = intake.hasRecentVerdict() ? findStored(candidates) : Map.of();
        for (Candidate candidate : candidates) {
            Request.Publish request = candidate.request;
            bytePermits.release(request.json().length);
            if (isDuplicate(request, stored.get(request.id()))) {
                candidate.answer.accept(Judge.DUPLICATE);
            } else {
                forward(request, candidate.answer);
            }
        }
    }

    private Map<String, byte[]> findStored(List<Candidate> candidates) {
        List<String> ids =
                candidates.stream().map(candidate -> candidate.request.id()).toList();
        Map<String, byte[]> stored = new HashMap<>();
        try (Snapshot snapshot = store.snapshot()) {
            snapshot.scan(Filter.ALL.withIds(ids), Visibility.EVERYTHING)
                    .forEachRemaining(hit -> stored.put(hit.id(), hit.json()));
            return stored;
        } catch (Refused indexIsBehind) {
            return Map.of();
        }
    }

    private boolean isDuplicate(Request.Publish request, byte @Nullable [] stored) {
        try {
            Event event = EventJson.parse(request.json());
            return (Arrays.equals(stored, request.json()) || Arrays.equals(stored, EventJson.write(event)))
                    && Judge.ofCopy(event, request.source(), control.state().permissions(), clock.millis() / 1000)
                            .equals(Judge.DUPLICATE);
        } catch (Refused refused) {
            return false;
        }
    }
}
