package dev.millrace.validator.intake;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Worker;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Erases the gift wraps that a refused kind 5 names and that were sent to its author. The validator cannot: a wrap is
 * in its own author's partition, and a refused request leaves no entry by which the index could find it. Safe on any
 * thread; a thread of its own reads the index.
 */
@Internal
public final class RefusedDeletionIntake implements ForwardingIntake, AutoCloseable {
    /** The validator gives each of these only to an event whose signature it has checked. */
    private static final Set<Outcome> RULE_REFUSALS =
            Set.of(Outcome.BLOCKED, Outcome.RESTRICTED, Outcome.POW, Outcome.RATE_LIMITED, Outcome.SHADOWED);

    private static final Verdict UNFINISHED = Outcome.ERROR.because("the deletion is not yet complete; send it again");
    private static final long TIMEOUT_NANOS = TimeUnit.MILLISECONDS.toNanos(3800);
    private static final int MAX_WAITING = 4096;
    private static final int MAX_WAITING_BYTES = 8 << 20;
    private static final int ERASE_BATCH_SIZE = 256;

    private record Refusal(byte[] request, Verdict verdict, CompletableFuture<Verdict> answer) {}

    private final Intake intake;
    private final EventStore store;
    /** When it is full, the sender is told to try again. */
    private final BlockingQueue<Refusal> waiting = new ArrayBlockingQueue<>(MAX_WAITING);

    private final Semaphore bytePermits = new Semaphore(MAX_WAITING_BYTES);
    private final Worker worker;
    private volatile boolean closed;

    public RefusedDeletionIntake(Intake intake, EventStore store, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.store = store;
        worker = new Worker("refused-deletions", this::processNext, () -> closed = true, fatal);
        worker.start();
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        long sentNanos = System.nanoTime();
        intake.submit(request, verdict -> {
            if (RULE_REFUSALS.contains(verdict.outcome())
                    && request instanceof Request.Publish publish
                    && DeletionTargets.count(publish.json()) > 0) {
                long elapsedNanos = publish.source().origin() == Origin.CLIENT ? System.nanoTime() - sentNanos : 0;
                CompletableFuture<Void> unused = enqueue(publish.json(), verdict)
                        .completeOnTimeout(UNFINISHED, TIMEOUT_NANOS - elapsedNanos, TimeUnit.NANOSECONDS)
                        .thenAccept(answer);
            } else {
                answer.accept(verdict);
            }
        });
    }

    @Override
    public Intake intake() {
        return intake;
    }

    @Override
    public void close() {
        worker.close();
    }

    private CompletableFuture<Verdict> enqueue(byte[] request, Verdict verdict) {
        Refusal refusal = new Refusal(request, verdict, new CompletableFuture<>());
        if (!bytePermits.tryAcquire(request.length)) {
            refusal.answer.complete(UNFINISHED);
        } else if (!waiting.offer(refusal)) {
            bytePermits.release(request.length);
            refusal.answer.complete(UNFINISHED);
        }
        return refusal.answer;
    }

    private void processNext() throws InterruptedException {
        Refusal next = waiting.poll(100, TimeUnit.MILLISECONDS);
        if (next != null) {
            try {
                next.answer.complete(eraseWraps(EventJson.parse(next.request)) ? next.verdict : UNFINISHED);
            } catch (Refused indexIsBehind) {
                next.answer.complete(UNFINISHED);
            } finally {
                bytePermits.release(next.request.length);
            }
        }
    }

    /** Returns whether all are erased. */
    private boolean eraseWraps(Event request) {
        Filter wraps = Filter.ALL
                .withKinds(Set.of(Kinds.GIFT_WRAP))
                .withTag("p", Set.of(request.pubkey()))
                .withIds(DeletionTargets.ids(request).toList());
        try (Snapshot snapshot = store.snapshot()) {
            for (Iterator<Snapshot.Hit> hits = snapshot.scan(wraps, Visibility.EVERYTHING); hits.hasNext(); ) {
                List<CompletableFuture<Verdict>> answers = new ArrayList<>();
                while (hits.hasNext() && answers.size() < ERASE_BATCH_SIZE) {
                    Event wrap = hits.next().event();
                    if (wrap.wrapRecipients().contains(request.pubkey())) {
                        answers.add(intake.submit(new Request.Erase(wrap.id(), wrap.pubkey(), Cause.DELETED)));
                    }
                }
                if (closed
                        || !answers.stream()
                                .allMatch(answer -> answer.join().outcome().ok())) {
                    return false;
                }
            }
        }
        return true;
    }
}
