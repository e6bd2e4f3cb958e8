package dev.millrace.validator.intake;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Refuses events while the disk is nearly full. Erasures still pass, since they free space. Safe on any thread. */
@Internal
public record DiskSpaceIntake(Intake intake, BooleanSupplier isDiskFull) implements ForwardingIntake {
    private static final Verdict DISK_FULL = Outcome.ERROR.because("the relay's disk is nearly full; try again later");

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (request instanceof Request.Publish && isDiskFull.getAsBoolean()) {
            answer.accept(DISK_FULL);
        } else {
            intake.submit(request, answer);
        }
    }
}
