package dev.millrace.ops.metrics;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Timer;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Counts and times the events that pass. Each series exists from the start, so that its first rise shows as one. */
final class MeasuredIntake implements ForwardingIntake {
    private record Door(Timer latency, Map<Outcome, Counter> outcomes) {}

    private final Intake intake;
    private final Map<Origin, Door> doors = new EnumMap<>(Origin.class);

    MeasuredIntake(Intake intake, Meters meters) {
        this.intake = intake;
        for (Origin origin : Origin.values()) {
            Map<Outcome, Counter> outcomes = new EnumMap<>(Outcome.class);
            for (Outcome outcome : Outcome.values()) {
                outcomes.put(outcome, meters.events(origin, outcome));
            }
            doors.put(
                    origin,
                    new Door(
                            meters.timer(
                                    "millrace.write",
                                    "From an event's submission to its verdict",
                                    "origin",
                                    Meters.label(origin)),
                            outcomes));
        }
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (!(request instanceof Request.Publish publish)) {
            intake.submit(request, answer);
            return;
        }
        Door door = requireNonNull(doors.get(publish.source().origin()));
        long start = System.nanoTime();
        intake.submit(request, verdict -> {
            door.latency.record(System.nanoTime() - start, TimeUnit.NANOSECONDS);
            requireNonNull(door.outcomes.get(verdict.outcome())).increment();
            answer.accept(verdict);
        });
    }

    @Override
    public Intake intake() {
        return intake;
    }
}
