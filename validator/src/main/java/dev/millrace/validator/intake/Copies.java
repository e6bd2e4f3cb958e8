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
 * Answers an exact copy of a readable event from the index, and spares it the trip through Kafka. In a federation most
 * arrivals are copies. Whatever is in doubt goes on to the validator, so nothing is stored or refused here. Safe on any
 * thread; a thread of its own reads the index.
 */
public final class Copies implements ForwardingIntake, AutoCloseable {
    private static final int MAX_WAITING = 2048;
    private static final int MAX_WAITING_BYTES = 8 << 20;
    private static final int MAX_AT_ONCE = 256;

    private record Suspect(Request.Publish request, Consumer<Verdict> answer) {}

    private final RawIntake intake;
    private final EventStore store;
    private final Control control;
    private final Clock clock;
    private final SeenIds seen = new SeenIds();

    /** When it is full, copies take the long way. */
    private final BlockingQueue<Suspect> waiting = new ArrayBlockingQueue<>(MAX_WAITING);

    private final Semaphore waitingRoom = new Semaphore(MAX_WAITING_BYTES);
    private final Worker worker;
    private volatile boolean closed;

    public Copies(RawIntake intake, EventStore store, Control control, Clock clock, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.store = store;
        this.control = control;
        this.clock = clock;
        worker = new Worker("copies", this::answerSome, () -> closed = true, fatal);
        worker.start();
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
        } else if (!seen.mayInclude(publish.id()) || !enqueue(new Suspect(publish, answer))) {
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
        for (Suspect left = waiting.poll(); left != null; left = waiting.poll()) {
            forward(left.request, left.answer);
        }
    }

    private boolean enqueue(Suspect suspect) {
        int bytes = suspect.request.json().length;
        if (!waitingRoom.tryAcquire(bytes)) {
            return false;
        }
        if (!waiting.offer(suspect) || (closed && waiting.remove(suspect))) {
            waitingRoom.release(bytes);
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

    private void answerSome() throws InterruptedException {
        Suspect first = waiting.poll(100, TimeUnit.MILLISECONDS);
        if (first == null) {
            return;
        }
        List<Suspect> suspects = new ArrayList<>(List.of(first));
        waiting.drainTo(suspects, MAX_AT_ONCE - 1);
        intake.countShortcuts(suspects.size());
        Map<String, byte[]> held = intake.isInTouch() ? held(suspects) : Map.of();
        for (Suspect suspect : suspects) {
            Request.Publish request = suspect.request;
            waitingRoom.release(request.json().length);
            if (isDuplicate(request, held.get(request.id()))) {
                suspect.answer.accept(Judge.DUPLICATE);
            } else {
                forward(request, suspect.answer);
            }
        }
    }

    private Map<String, byte[]> held(List<Suspect> suspects) {
        List<String> ids =
                suspects.stream().map(suspect -> suspect.request.id()).toList();
        Map<String, byte[]> held = new HashMap<>();
        try (Snapshot snapshot = store.snapshot()) {
            snapshot.scan(Filter.ALL.withIds(ids), Visibility.EVERYTHING)
                    .forEachRemaining(hit -> held.put(hit.id(), hit.json()));
            return held;
        } catch (Refused indexIsBehind) {
            return Map.of();
        }
    }

    private boolean isDuplicate(Request.Publish request, byte @Nullable [] held) {
        try {
            Event event = EventJson.parse(request.json());
            return (Arrays.equals(held, request.json()) || Arrays.equals(held, EventJson.write(event)))
                    && Judge.ofCopy(event, request.source(), control.state().permissions(), clock.millis() / 1000)
                            .equals(Judge.DUPLICATE);
        } catch (Refused forTheValidatorToSay) {
            return false;
        }
    }
}
