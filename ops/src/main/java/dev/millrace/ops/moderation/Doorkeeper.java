package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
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
import java.util.function.BiFunction;
import java.util.function.Consumer;

/**
 * The intake as the rest of the node sees it. A few events change the rules: a join, a leave, an admin's follow list,
 * a followed list of bans. Their answers are held until the change is in force, so that it holds from the OK on. Safe on
 * any thread.
 *
 * @param consequences carries out such an event, given its verdict, and completes with the answer to give
 */
record Doorkeeper(
        Intake intake,
        Control control,
        DiskFloor disk,
        BiFunction<Event, Verdict, CompletableFuture<Verdict>> consequences)
        implements ForwardingIntake {
    private static final Verdict DISK_FULL = Outcome.ERROR.because("the relay's disk is nearly full; try again later");
    private static final Verdict UNFINISHED = Outcome.ERROR.because("the change is not yet in force; try again");
    private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(3800);

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
        } else if (disk.isReached()) {
            answer.accept(DISK_FULL);
        } else {
            long sentNanos = System.nanoTime();
            intake.submit(request, verdict -> conclude(publish, verdict, sentNanos, answer));
        }
    }

    private void conclude(Request.Publish publish, Verdict verdict, long sentNanos, Consumer<Verdict> answer) {
        Event event = changeOfRules(publish, verdict).orElse(null);
        if (event == null) {
            answer.accept(verdict);
            return;
        }
        long spentNanos = publish.source().origin() == Origin.CLIENT ? System.nanoTime() - sentNanos : 0;
        CompletableFuture<Void> unused = consequences
                .apply(event, verdict)
                .exceptionally(
                        failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : UNFINISHED)
                .completeOnTimeout(UNFINISHED, PATIENCE_NANOS - spentNanos, TimeUnit.NANOSECONDS)
                .thenAccept(answer);
    }

    private Optional<Event> changeOfRules(Request.Publish publish, Verdict verdict) {
        if (verdict.outcome() == Outcome.DONE) {
            return Optional.of(EventJson.parse(publish.json()));
        }
        if (verdict.outcome() != Outcome.STORED) {
            return Optional.empty();
        }
        Permissions permissions = control.state().permissions();
        boolean givesFollows = permissions.rules().mode() == Mode.FOLLOWS
                && permissions.level(publish.author()).isAtLeast(Level.ADMIN);
        boolean givesBans = permissions.lists(Register.BAN_LISTS, publish.author());
        if (!givesFollows && !givesBans) {
            return Optional.empty();
        }
        return Optional.of(EventJson.parse(publish.json()))
                .filter(event -> Kinds.isDeletion(event.kind())
                        || (givesFollows && event.kind() == Kinds.FOLLOWS)
                        || (givesBans && event.kind() == Kinds.MUTE_LIST));
    }
}
