package dev.millrace.validator;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.groups.GroupIntake;
import dev.millrace.validator.hold.HoldQueue;
import dev.millrace.validator.hold.HoldingIntake;
import dev.millrace.validator.intake.Copies;
import dev.millrace.validator.intake.DiskSpaceIntake;
import dev.millrace.validator.intake.MeasuredIntake;
import dev.millrace.validator.intake.MembershipIntake;
import dev.millrace.validator.intake.RawIntake;
import dev.millrace.validator.intake.RefusedDeletionIntake;
import dev.millrace.validator.intake.TrustIntake;
import java.time.Clock;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * The ordered stages that an event passes on the node that receives it, whether from a client, a peer or an import. The
 * last hands it to {@link RawIntake}, which writes it to Kafka.
 *
 * <p>A validator then reads it, in {@code RawProcessor}, and runs the checks that {@code judge.EventChecks} lists. Once
 * the index has applied the result, the verdict comes back through these stages in reverse.
 *
 * <p>A new rule belongs in {@code EventChecks}. Add a stage only for what a validator cannot know, such as the index or
 * the disk.
 *
 * @param ranks a key's trust rank, or empty before the first ranking
 * @param startModeration called once, with the intake that moderation is to send its own events and erasures to
 */
@Internal
public record WritePath(
        RawIntake raw,
        Control control,
        EventStore store,
        HoldQueue holdQueue,
        MeasuredIntake.Recorder metrics,
        BooleanSupplier isDiskFull,
        Function<String, OptionalInt> ranks,
        Function<Intake, MembershipIntake.RuleChanges> startModeration,
        Clock clock,
        Consumer<Throwable> fatal) {

    /** In the order in which an event passes them. Each is made from the one that follows it. */
    private List<UnaryOperator<Intake>> stages() {
        return List.of(
                // Counts and times the event.
                next -> new MeasuredIntake(next, metrics),
                // Checks a group's event against the index, and applies a moderation event to its group.
                next -> new GroupIntake(next, control, store, clock, fatal),
                // Refuses the event if the disk is nearly full.
                next -> new DiskSpaceIntake(next, isDiskFull),
                // Applies a join, a leave, a follow list or a ban list before its OK.
                next -> new MembershipIntake(next, control, startModeration.apply(next)),
                // Queues the event for approval, if the validator says that it must wait.
                next -> new HoldingIntake(next, holdQueue, control),
                // Records on the request whether its author is trusted.
                next -> new TrustIntake(next, control, ranks),
                // Erases the gift wraps that a refused deletion names.
                next -> new RefusedDeletionIntake(next, store, fatal),
                // Answers a copy of a stored event from the index, and sends all else to Kafka. It uses RawIntake's own
                // methods, so it must stay last.
                last -> new Copies(raw, store, control, clock, fatal));
    }

    /**
     * Starts the stages, and returns the first. {@code owner} is given those that must be closed, in the order in which
     * they were started.
     */
    public Intake start(Consumer<AutoCloseable> owner) {
        List<UnaryOperator<Intake>> stages = stages();
        Intake next = raw;
        for (int i = stages.size() - 1; i >= 0; i--) {
            next = stages.get(i).apply(next);
            if (next instanceof AutoCloseable closeable) {
                owner.accept(closeable);
            }
        }
        return next;
    }
}
