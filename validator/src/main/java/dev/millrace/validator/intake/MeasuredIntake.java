package dev.millrace.validator.intake;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import java.util.function.Consumer;

/** Reports each event's outcome and latency, for the metrics. Safe on any thread. */
@Internal
public record MeasuredIntake(Intake intake, Recorder recorder) implements ForwardingIntake {
    public interface Recorder {
        /** Must not block. {@code nanos} runs from the submission to the verdict. */
        void record(Origin origin, Outcome outcome, long nanos);
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
            return;
        }
        Origin origin = publish.source().origin();
        long start = System.nanoTime();
        intake.submit(request, verdict -> {
            recorder.record(origin, verdict.outcome(), System.nanoTime() - start);
            answer.accept(verdict);
        });
    }
}
