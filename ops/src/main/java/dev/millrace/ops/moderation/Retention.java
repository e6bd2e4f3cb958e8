package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Erases what is past the policy's {@code keep_for}. The policy hides such events at once, but a new rule erases only
 * once it is accepted: straight away if it takes at most a tenth of the store, and otherwise after a delay in which a
 * typo can be mended. The accepted rule and the delay are on the control topic, so all nodes and later starts go by them.
 *
 * <p>One thread calls {@link #step}. Any may call {@link #report}.
 */
@Internal
public final class Retention {

    /** Its section of the control topic. */
    public static final String SECTION = "retention";

    private static final Logger LOG = LoggerFactory.getLogger(Retention.class);
    private static final String ACCEPTED = "accepted";
    private static final String DELAYED = "delayed";
    private static final Duration LONGEST_DELAY = Duration.ofHours(1);
    private static final long SWEEP_MILLIS = 60_000;
    private static final int DELAYED_SHARE = 10;

    /** A rule that is not yet accepted, how many events it would have erased, and when that was found. */
    private record Delayed(KeepTimes rule, long events, long sinceMillis) {
        static Delayed parse(String text) {
            JsonNode json = Json.tree(text);
            return new Delayed(
                    KeepTimes.fromJson(json.path("rule")),
                    json.path("events").asLong(),
                    json.path("since").asLong());
        }

        ControlChange toChange() {
            return ControlChange.put(
                    SECTION,
                    DELAYED,
                    Json.object()
                            .put("events", events)
                            .put("since", sinceMillis)
                            .set("rule", rule.toJson())
                            .toString());
        }
    }

    private final Control control;
    private final EventStore store;
    private final Eraser eraser;
    private final Clock clock;
    private final Duration delay;
    private final boolean serving;

    private @Nullable Delayed announced;
    private KeepTimes swept = KeepTimes.FOREVER;
    private long sweptMillis;

    /** A node that is not {@code serving} runs for a command. Nobody watches its console, so it accepts no new rule. */
    Retention(Control control, EventStore store, Eraser eraser, Clock clock, Duration eraseWithin, boolean serving) {
        this.control = control;
        this.store = store;
        this.eraser = eraser;
        this.clock = clock;
        this.delay = Collections.min(List.of(eraseWithin, LONGEST_DELAY));
        this.serving = serving;
    }

    /** Adds to a node's status while an erasure is delayed. */
    public void report(ObjectNode status) {
        delayed(control.state()).ifPresent(delayed -> {
            ObjectNode shown = status.putObject("retention_delayed").put("events", delayed.events);
            if (serving) {
                shown.put(
                        "erased_at",
                        end(delayed).truncatedTo(ChronoUnit.SECONDS).toString());
            }
        });
    }

    /** Throws {@link Refused} while the index or the log is not ready. */
    void step() {
        if (serving) {
            review(control.state());
        }
        ControlState state = control.state();
        KeepTimes erasing = erasing(state);
        if (!erasing.equals(KeepTimes.FOREVER)
                && (!erasing.equals(swept) || Math.abs(clock.millis() - sweptMillis) >= SWEEP_MILLIS)) {
            for (Visibility.Restriction outlived : outlived(erasing, state)) {
                eraser.eraseOutlived(
                        outlived.hidden(),
                        unspared(outlived),
                        () -> erasing(control.state()).equals(erasing));
            }
            sweptMillis = clock.millis();
        }
        swept = erasing;
    }

    private void review(ControlState state) {
        KeepTimes wanted = wanted(state);
        if (wanted.equals(accepted(state)) && state.get(SECTION, DELAYED).isEmpty()) {
            return;
        }
        Delayed delayed = delayed(state).orElse(null);
        boolean due = delayed != null && !clock.instant().isBefore(end(delayed));
        if (delayed == null || (due && announced == null)) {
            // A delay that ran out while the relay was stopped gave nobody the chance to notice, so it starts again.
            weigh(state);
        } else if (due) {
            LOG.warn("The policy's keep_for was not changed in time, so the events that it hides are being erased");
            accept(wanted);
        } else if (!delayed.equals(announced)) {
            announce(delayed);
        }
    }

    private void weigh(ControlState state) {
        KeepTimes wanted = wanted(state);
        long events = 0;
        boolean many = false;
        if (!wanted.equals(erasing(state))) {
            try (Snapshot snapshot = store.snapshot()) {
                events = countOutlived(snapshot, wanted, state) - countOutlived(snapshot, erasing(state), state);
                many = count(snapshot.scan(Filter.ALL, Visibility.EVERYTHING), DELAYED_SHARE * events)
                        < DELAYED_SHARE * events;
            }
        }
        if (many) {
            Delayed delayed = new Delayed(wanted, events, clock.millis());
            control.write(List.of(delayed.toChange())).join();
            announce(delayed);
        } else {
            accept(wanted);
        }
    }

    private void accept(KeepTimes rule) {
        control.write(List.of(
                        ControlChange.put(SECTION, ACCEPTED, rule.toJson().toString()),
                        ControlChange.remove(SECTION, DELAYED)))
                .join();
        announced = null;
    }

    private void announce(Delayed delayed) {
        announced = delayed;
        LOG.warn(
                "The policy's keep_for would erase {} {}, over a tenth of the store. They are hidden now, and will be erased for good at {}. If that is a mistake (\"m\" is minutes), mend the policy before then, and they come back",
                delayed.events,
                delayed.events == 1 ? "event" : "events",
                end(delayed).truncatedTo(ChronoUnit.SECONDS));
    }

    private Instant end(Delayed delayed) {
        return Instant.ofEpochMilli(delayed.sinceMillis).plus(delay);
    }

    private long countOutlived(Snapshot snapshot, KeepTimes rule, ControlState state) {
        return outlived(rule, state).stream()
                .mapToLong(outlived -> count(snapshot.scan(outlived.hidden(), unspared(outlived)), Long.MAX_VALUE))
                .sum();
    }

    private List<Visibility.Restriction> outlived(KeepTimes rule, ControlState state) {
        return rule.outlived(clock.millis() / 1000, state.permissions());
    }

    /** By a scan, because a count has the time limit of a client's query, and would never end on a large store. */
    private static long count(Iterator<Snapshot.Hit> hits, long most) {
        long count = 0;
        for (; count < most && hits.hasNext(); count++) {
            hits.next();
        }
        return count;
    }

    private static Visibility unspared(Visibility.Restriction outlived) {
        return new Visibility(outlived.unless().stream()
                .map(spared -> new Visibility.Restriction(spared, List.of()))
                .toList());
    }

    /** Until a new rule is accepted, only what the old one would erase too is erased. */
    private static KeepTimes erasing(ControlState state) {
        return wanted(state).orLonger(accepted(state));
    }

    private static KeepTimes wanted(ControlState state) {
        return KeepTimes.of(state.permissions().policy());
    }

    private static KeepTimes accepted(ControlState state) {
        return state.get(SECTION, ACCEPTED)
                .map(Json::tree)
                .map(KeepTimes::fromJson)
                .orElse(KeepTimes.FOREVER);
    }

    /** Empty also if the policy has changed since. */
    private static Optional<Delayed> delayed(ControlState state) {
        return state.get(SECTION, DELAYED).map(Delayed::parse).filter(delayed -> delayed.rule.equals(wanted(state)));
    }
}
