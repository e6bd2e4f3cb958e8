package dev.millrace.validator.hold;

import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Adds an event to the approval queue if the validator answers {@code HELD}, and updates the queue when its author's
 * later events store or delete it. Safe on any thread.
 */
@Internal
public final class HoldingIntake implements ForwardingIntake {
    private static final Verdict BUSY = Outcome.ERROR.because("the queue for approval is busy; try again");
    private static final long TIMEOUT_NANOS = TimeUnit.MILLISECONDS.toNanos(3800);

    /** The limit on the bytes of events that wait for the queue's thread. Beyond it, an event gets {@link #BUSY}. */
    private static final int MAX_WAITING_BYTES = 16 << 20;

    private static final int MIN_CHARGED_BYTES = 4 << 10;

    private final Intake intake;
    private final HoldQueue queue;
    private final Control control;
    private final Semaphore bytePermits = new Semaphore(MAX_WAITING_BYTES);

    public HoldingIntake(Intake intake, HoldQueue queue, Control control) {
        this.intake = intake;
        this.queue = queue;
        this.control = control;
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!queue.isEnabled() || !(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
            return;
        }
        long sentNanos = System.nanoTime();
        intake.submit(request, verdict -> {
            if (verdict.outcome() == Outcome.HELD) {
                runAndAnswer(publish, () -> queue.hold(publish, refusal(verdict)), sentNanos, answer);
            } else if (verdict.outcome() != Outcome.ERROR && queue.mayHaveEventsBy(publish.author())) {
                runAndAnswer(publish, () -> queue.onLaterVerdict(publish, verdict), sentNanos, answer);
            } else {
                answer.accept(verdict);
            }
        });
    }

    @Override
    public Intake intake() {
        return intake;
    }

    private Verdict refusal(Verdict held) {
        Mode mode = control.state().rules().access().mode();
        return (mode.hasQuota() ? Outcome.RATE_LIMITED : Outcome.RESTRICTED).because(held.reason());
    }

    private void runAndAnswer(
            Request.Publish publish,
            Supplier<CompletableFuture<Verdict>> task,
            long sentNanos,
            Consumer<Verdict> answer) {
        int bytes = Math.min(MAX_WAITING_BYTES, Math.max(MIN_CHARGED_BYTES, publish.json().length));
        if (!bytePermits.tryAcquire(bytes)) {
            answer.accept(BUSY);
            return;
        }
        long elapsedNanos = publish.source().origin() == Origin.CLIENT ? System.nanoTime() - sentNanos : 0;
        CompletableFuture<Void> unused = task.get()
                .whenComplete((verdict, failure) -> bytePermits.release(bytes))
                .exceptionally(failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : BUSY)
                .completeOnTimeout(BUSY, TIMEOUT_NANOS - elapsedNanos, TimeUnit.NANOSECONDS)
                .thenAccept(answer);
    }
}
