package dev.millrace.ops.groups;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.millrace.ops.moderation.Desk;
import dev.millrace.ops.moderation.Eraser;
import dev.millrace.ops.moderation.Herald;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.time.Clock;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The intake, with what groups need around it: checks that take the index before an event goes in, and a moderation
 * event's effect before its answer comes out. Any other event passes straight through. Safe on any thread.
 *
 * <p>An event waits as the bytes that it came in, and is parsed when its turn comes.
 */
public final class GroupDoor implements ForwardingIntake, AutoCloseable {
    private static final Verdict UNFINISHED = Outcome.ERROR.because("the group is busy; send the event again");
    private static final long PATIENCE_MILLIS = 3800;

    /** Up to this size an event needs no room, so that large ones cannot keep it out. The queues bound their number. */
    private static final int SMALL_BYTES = 2 << 10;

    private static final int MAX_WAITING_BYTES = 12 << 20;

    private final Intake intake;
    private final Control control;
    private final Desk checks = new Desk("group-checks");
    private final Semaphore waitingRoom = new Semaphore(MAX_WAITING_BYTES);
    private final RecentEvents recent = new RecentEvents();
    private final AuthorQueues queues = new AuthorQueues();
    private final Timeline timeline;
    private final Steward steward;

    public GroupDoor(
            Intake intake, Control control, EventStore store, Eraser eraser, Clock clock, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.control = control;
        timeline = new Timeline(store, control, clock, recent);
        steward = new Steward(new Herald(store, intake, control, clock), eraser, fatal);
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (request instanceof Request.Publish publish) {
            Optional<Outline> outline = concerningGroups(publish);
            if (outline.isPresent()) {
                route(publish, outline.get(), answer);
                return;
            }
        }
        intake.submit(request, answer);
    }

    private void route(Request.Publish publish, Outline outline, Consumer<Verdict> answer) {
        String group = outline.group().orElseThrow();
        String id = publish.id();
        Consumer<Verdict> noted = verdict -> {
            if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.EPHEMERAL) {
                recent.add(group, id);
            }
            answer.accept(verdict);
        };
        AuthorQueues.Sender sender = new AuthorQueues.Sender(publish.source().address(), publish.author(), group);
        if (outline.isAct() || outline.needsIndex() || queues.hasActUnderWay(sender)) {
            submit(publish, outline, sender, noted);
        } else {
            intake.submit(publish, noted);
        }
    }

    private void submit(
            Request.Publish publish, Outline outline, AuthorQueues.Sender sender, Consumer<Verdict> answer) {
        byte[] json = publish.json();
        int bytes = json.length <= SMALL_BYTES ? 0 : Math.min(json.length, MAX_WAITING_BYTES);
        if (!waitingRoom.tryAcquire(bytes)) {
            answer.accept(Outcome.ERROR.because("too many large events for groups are waiting; send it again"));
            return;
        }
        CompletableFuture<Void> unused = queues.inTurn(sender, outline.kind(), () -> judge(publish, outline))
                .whenComplete((verdict, failure) -> waitingRoom.release(bytes))
                .exceptionally(
                        failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : UNFINISHED)
                .completeOnTimeout(UNFINISHED, PATIENCE_MILLIS, TimeUnit.MILLISECONDS)
                .thenAccept(answer);
    }

    private CompletableFuture<Verdict> judge(Request.Publish publish, Outline outline) {
        CompletableFuture<Verdict> judged = outline.needsIndex()
                ? checks.run(publish.source(), () -> timeline.checked(publish)).thenCompose(intake::submit)
                : intake.submit(publish);
        return outline.isAct() ? judged.thenCompose(verdict -> steward.conclude(publish, verdict)) : judged;
    }

    @Override
    public Intake intake() {
        return intake;
    }

    @Override
    public void close() {
        checks.close();
        steward.close();
    }

    /** Skims only what may have an h tag, which JSON can spell in two ways. */
    private Optional<Outline> concerningGroups(Request.Publish publish) {
        if (!control.state().permissions().groups().rules().enabled()
                || !Gate.guards(publish.source().origin())) {
            return Optional.empty();
        }
        String text = new String(publish.json(), ISO_8859_1);
        return text.contains("\"h\"") || text.contains("\\u0068")
                ? Optional.of(Outline.of(publish.json()))
                        .filter(outline -> outline.group().isPresent())
                : Optional.empty();
    }
}
