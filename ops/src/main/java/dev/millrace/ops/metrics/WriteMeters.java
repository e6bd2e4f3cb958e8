package dev.millrace.ops.metrics;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.log.Origin;
import dev.millrace.validator.intake.MeasuredIntake;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Timer;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * The counters and timers of submitted events. Each series is registered at the start, so that Prometheus sees its
 * first increase.
 */
final class WriteMeters implements MeasuredIntake.Recorder {
    private record Series(Timer latency, Map<Outcome, Counter> outcomes) {}

    private final Map<Origin, Series> byOrigin = new EnumMap<>(Origin.class);

    WriteMeters(Meters meters) {
        for (Origin origin : Origin.values()) {
            Map<Outcome, Counter> outcomes = new EnumMap<>(Outcome.class);
            for (Outcome outcome : Outcome.values()) {
                outcomes.put(outcome, meters.eventCounter(origin, outcome));
            }
            Timer latency = meters.timer(
                    "millrace.write", "From an event's submission to its verdict", "origin", Meters.label(origin));
            byOrigin.put(origin, new Series(latency, outcomes));
        }
    }

    @Override
    public void record(Origin origin, Outcome outcome, long nanos) {
        Series series = requireNonNull(byOrigin.get(origin));
        series.latency.record(nanos, TimeUnit.NANOSECONDS);
        requireNonNull(series.outcomes.get(outcome)).increment();
    }
}
