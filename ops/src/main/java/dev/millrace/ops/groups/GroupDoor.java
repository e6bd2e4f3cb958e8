package dev.millrace.ops.groups;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.millrace.ops.moderation.Desk;
import dev.millrace.ops.moderation.Eraser;
import dev.millrace.ops.moderation.Herald;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.time.Clock;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The intake, with what groups need around it: checks that take the index before an event goes in, and a moderation
 * event's effect before its answer comes out. Any other event passes straight through. Safe on any thread.
 */
public final class GroupDoor implements ForwardingIntake, AutoCloseable {
    private static final Verdict UNFINISHED = Outcome.ERROR.because("the group is busy; send the event again");
    private static final long PATIENCE_MILLIS = 3800;

    private final Intake intake;
    private final Control control;
    private final Desk checks = new Desk("group-checks");
    private final Timeline timeline;
    private final Steward steward;

    public GroupDoor(
            Intake intake, Control control, EventStore store, Eraser eraser, Clock clock, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.control = control;
        timeline = new Timeline(store, control, clock);
        steward = new Steward(control, new Announcer(new Herald(store, intake, control, clock)), eraser, clock, fatal);
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        Event event = request instanceof Request.Publish publish
                ? concerningGroups(publish).orElse(null)
                : null;
        if (event == null) {
            intake.submit(request, answer);
            return;
        }
        CompletableFuture<Verdict> judged = Timeline.concerns(event)
                ? checks.run(() -> timeline.checked(event)).thenCompose(checked -> intake.submit(request))
                : intake.submit(request);
        CompletableFuture<Void> unused = judged.thenCompose(verdict -> steward.conclude(event, verdict))
                .exceptionally(
                        failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : UNFINISHED)
                .completeOnTimeout(UNFINISHED, PATIENCE_MILLIS, TimeUnit.MILLISECONDS)
                .thenAccept(answer);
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

    /** Parses only what may have an h tag, which JSON can spell in two ways. */
    private Optional<Event> concerningGroups(Request.Publish publish) {
        if (!control.state().permissions().groups().rules().enabled()
                || !Gate.guards(publish.source().origin())) {
            return Optional.empty();
        }
        String text = new String(publish.json(), ISO_8859_1);
        try {
            return text.contains("\"h\"") || text.contains("\\u0068")
                    ? Optional.of(EventJson.parse(publish.json()))
                            .filter(event -> !event.tagValues("h").isEmpty())
                            .filter(event -> GroupKinds.ACTS.contains(event.kind()) || Timeline.concerns(event))
                    : Optional.empty();
        } catch (Refused forTheValidatorToSay) {
            return Optional.empty();
        }
    }
}
