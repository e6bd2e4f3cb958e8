package dev.millrace.validator.intake;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Delays the answer to an event that changes who may write, until the change is in force: a request to join or leave,
 * an admin's follow list, or a followed list of bans. A client that has its OK can then rely on the change. Safe on any
 * thread.
 */
@Internal
public record MembershipIntake(Intake intake, Control control, RuleChanges changes) implements ForwardingIntake {
    public interface RuleChanges {
        /**
         * Puts such an event into effect, given the validator's verdict, and completes with the answer for its sender.
         */
        CompletableFuture<Verdict> apply(Event event, Verdict verdict);
    }

    private static final Verdict UNFINISHED = Outcome.ERROR.because("the change is not yet in force; try again");
    private static final long TIMEOUT_NANOS = TimeUnit.MILLISECONDS.toNanos(3800);

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
        } else {
            long sentNanos = System.nanoTime();
            intake.submit(request, verdict -> applyAndAnswer(publish, verdict, sentNanos, answer));
        }
    }

    private void applyAndAnswer(Request.Publish publish, Verdict verdict, long sentNanos, Consumer<Verdict> answer) {
        Event event = ruleChangingEvent(publish, verdict).orElse(null);
        if (event == null) {
            answer.accept(verdict);
            return;
        }
        long elapsedNanos = publish.source().origin() == Origin.CLIENT ? System.nanoTime() - sentNanos : 0;
        CompletableFuture<Void> unused = changes.apply(event, verdict)
                .exceptionally(
                        failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : UNFINISHED)
                .completeOnTimeout(UNFINISHED, TIMEOUT_NANOS - elapsedNanos, TimeUnit.NANOSECONDS)
                .thenAccept(answer);
    }

    private Optional<Event> ruleChangingEvent(Request.Publish publish, Verdict verdict) {
        if (verdict.outcome() == Outcome.DONE) {
            return Optional.of(EventJson.parse(publish.json()));
        }
        if (verdict.outcome() != Outcome.STORED) {
            return Optional.empty();
        }
        Permissions permissions = control.state().permissions();
        boolean isFollowListAuthor = permissions.rules().mode() == Mode.FOLLOWS
                && permissions.level(publish.author()).isAtLeast(Level.ADMIN);
        boolean isBanListAuthor = permissions.lists(Register.BAN_LISTS, publish.author());
        if (!isFollowListAuthor && !isBanListAuthor) {
            return Optional.empty();
        }
        return Optional.of(EventJson.parse(publish.json()))
                .filter(event -> Kinds.isDeletion(event.kind())
                        || (isFollowListAuthor && event.kind() == Kinds.FOLLOWS)
                        || (isBanListAuthor && event.kind() == Kinds.MUTE_LIST));
    }
}
