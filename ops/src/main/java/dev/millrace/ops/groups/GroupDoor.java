package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Eraser;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.groups.GroupIntake;
import java.time.Clock;
import java.util.function.Consumer;

/**
 * Intake stage for NIP-29 group events. It forwards to {@link GroupIntake}.
 *
 * @deprecated A node builds this stage itself. Submit events to {@code Node.intake()}.
 */
@Deprecated
public final class GroupDoor implements ForwardingIntake, AutoCloseable {
    private final GroupIntake groups;

    /** {@code eraser} is unused, since the stage erases through {@code intake}. */
    public GroupDoor(
            Intake intake,
            Control control,
            EventStore store,
            Eraser eraser,
            Clock clock,
            Consumer<Throwable> onFatalError) {
        groups = new GroupIntake(intake, control, store, clock, onFatalError);
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        groups.submit(request, answer);
    }

    @Override
    public Intake intake() {
        return groups.intake();
    }

    @Override
    public void close() {
        groups.close();
    }
}
