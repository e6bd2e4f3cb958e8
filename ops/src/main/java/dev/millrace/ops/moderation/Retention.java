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
import dev.millrace.validator.relay.EventEraser;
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
 * Erases events that are older than the policy's {@code keep_for}. The policy hides such events at once, but a new rule
 * erases only once it is accepted: immediately if it affects at most a tenth of the store, and otherwise after a delay
 * in which a typo can be fixed. The accepted rule and the delay are on the control topic, so they apply to all nodes
 * and survive restarts.
 *
 * <p>One thread calls {@link #step}. Any thread may call {@link #report}.
 */
@Internal
public final class Retention {

    /** Its section of the control topic. */
    public static final String SECTION = "retention";

    private static final Logger LOG = LoggerFactory.getLogger(Retention.class);
    private static final String ACCEPTED_KEY = "accepted";
    private static final String DELAYED_KEY = "delayed";
    private static final Duration MAX_DELAY = Duration.ofHours(1);
    private static final long SWEEP_INTERVAL_MILLIS = 60_000;
    private static final int DELAY_THRESHOLD_DIVISOR = 10;

    /** A rule that is not yet accepted, how many events it would erase, and when the delay began. */
    private record DelayedRule(RetentionTimes rule, long events, long sinceMillis) {
        static DelayedRule parse(String text) {
            JsonNode json = Json.tree(text);
            return new DelayedRule(
                    RetentionTimes.fromJson(json.path("rule")),
                    json.path("events").asLong(),
                    json.path("since").asLong());
        }

        ControlChange toChange() {
            return ControlChange.put(
                    SECTION,
                    DELAYED_KEY,
                    Json.object()
                            .put("events", events)
                            .put("since", sinceMillis)
                            .set("rule", rule.toJson())
                            .toString());
        }
    }

    private final Control control;
    private final EventStore store;
    private final EventEraser eraser;
    private final Clock clock;
    private final Duration delay;
    private final boolean serving;

    private @Nullable DelayedRule lastLoggedDelay;
    private RetentionTimes lastSweptRule = RetentionTimes.FOREVER;
    private long lastSweepMillis;

    /**
     * A node that is not {@code serving} runs only for a command. Nobody watches its log, so it accepts no new rule.
     */
    Retention(
            Control control, EventStore store, EventEraser eraser, Clock clock, Duration eraseWithin, boolean serving) {
        this.control = control;
        this.store = store;
        this.eraser = eraser;
        this.clock = clock;
        this.delay = Collections.min(List.of(eraseWithin, MAX_DELAY));
        this.serving = serving;
    }

    /** Adds to a node's status while an erasure is delayed. */
    public void report(ObjectNode status) {
        delayed(control.state()).ifPresent(delayed -> {
            ObjectNode json = status.putObject("retention_delayed").put("events", delayed.events);
            if (serving) {
                json.put(
                        "erased_at",
                        delayEnd(delayed).truncatedTo(ChronoUnit.SECONDS).toString());
            }
        });
    }

    /** Throws {@link Refused} while the index or the log is not ready. */
    void step() {
        if (serving) {
            reviewRuleChange(control.state());
        }
        ControlState state = control.state();
        RetentionTimes effectiveRule = effectiveRule(state);
        if (!effectiveRule.equals(RetentionTimes.FOREVER)
                && (!effectiveRule.equals(lastSweptRule)
                        || Math.abs(clock.millis() - lastSweepMillis) >= SWEEP_INTERVAL_MILLIS)) {
            for (Visibility.Restriction expired : expired(effectiveRule, state)) {
                eraser.erasePastRetention(
                        expired.hidden(),
                        withoutExempt(expired),
                        () -> effectiveRule(control.state()).equals(effectiveRule));
            }
            lastSweepMillis = clock.millis();
        }
        lastSweptRule = effectiveRule;
    }

    private void reviewRuleChange(ControlState state) {
        RetentionTimes configuredRule = configuredRule(state);
        if (configuredRule.equals(acceptedRule(state))
                && state.get(SECTION, DELAYED_KEY).isEmpty()) {
            return;
        }
        DelayedRule delayed = delayed(state).orElse(null);
        boolean due = delayed != null && !clock.instant().isBefore(delayEnd(delayed));
        if (delayed == null || (due && lastLoggedDelay == null)) {
            // A delay that ran out while the relay was stopped gave nobody the chance to notice, so it starts again.
            acceptOrDelay(state);
        } else if (due) {
            LOG.warn("The policy's keep_for was not changed in time, so the events that it hides are being erased");
            accept(configuredRule);
        } else if (!delayed.equals(lastLoggedDelay)) {
            logDelay(delayed);
        }
    }

    private void acceptOrDelay(ControlState state) {
        RetentionTimes configuredRule = configuredRule(state);
        long events = 0;
        boolean exceedsThreshold = false;
        if (!configuredRule.equals(effectiveRule(state))) {
            try (Snapshot snapshot = store.snapshot()) {
                events = countExpired(snapshot, configuredRule, state)
                        - countExpired(snapshot, effectiveRule(state), state);
                exceedsThreshold =
                        count(snapshot.scan(Filter.ALL, Visibility.EVERYTHING), DELAY_THRESHOLD_DIVISOR * events)
                                < DELAY_THRESHOLD_DIVISOR * events;
            }
        }
        if (exceedsThreshold) {
            DelayedRule delayed = new DelayedRule(configuredRule, events, clock.millis());
            control.write(List.of(delayed.toChange())).join();
            logDelay(delayed);
        } else {
            accept(configuredRule);
        }
    }

    private void accept(RetentionTimes rule) {
        control.write(List.of(
                        ControlChange.put(SECTION, ACCEPTED_KEY, rule.toJson().toString()),
                        ControlChange.remove(SECTION, DELAYED_KEY)))
                .join();
        lastLoggedDelay = null;
    }

    private void logDelay(DelayedRule delayed) {
        lastLoggedDelay = delayed;
        LOG.warn(
                "The policy's keep_for would erase {} {}, over a tenth of the store. They are hidden now, and will be erased for good at {}. If that is a mistake (\"m\" is minutes), mend the policy before then, and they come back",
                delayed.events,
                delayed.events == 1 ? "event" : "events",
                delayEnd(delayed).truncatedTo(ChronoUnit.SECONDS));
    }

    private Instant delayEnd(DelayedRule delayed) {
        return Instant.ofEpochMilli(delayed.sinceMillis).plus(delay);
    }

    private long countExpired(Snapshot snapshot, RetentionTimes rule, ControlState state) {
        return expired(rule, state).stream()
                .mapToLong(expired -> count(snapshot.scan(expired.hidden(), withoutExempt(expired)), Long.MAX_VALUE))
                .sum();
    }

    private List<Visibility.Restriction> expired(RetentionTimes rule, ControlState state) {
        return rule.expired(clock.millis() / 1000, state.permissions());
    }

    /** Counts by scanning, because a count query has a client's time limit, and would never finish on a large store. */
    private static long count(Iterator<Snapshot.Hit> hits, long max) {
        long count = 0;
        for (; count < max && hits.hasNext(); count++) {
            hits.next();
        }
        return count;
    }

    private static Visibility withoutExempt(Visibility.Restriction expired) {
        return new Visibility(expired.unless().stream()
                .map(exempt -> new Visibility.Restriction(exempt, List.of()))
                .toList());
    }

    /** Until a new rule is accepted, only what the old one would erase too is erased. */
    private static RetentionTimes effectiveRule(ControlState state) {
        return configuredRule(state).max(acceptedRule(state));
    }

    private static RetentionTimes configuredRule(ControlState state) {
        return RetentionTimes.of(state.permissions().policy());
    }

    private static RetentionTimes acceptedRule(ControlState state) {
        return state.get(SECTION, ACCEPTED_KEY)
                .map(Json::tree)
                .map(RetentionTimes::fromJson)
                .orElse(RetentionTimes.FOREVER);
    }

    /** Empty also if the policy has changed since. */
    private static Optional<DelayedRule> delayed(ControlState state) {
        return state.get(SECTION, DELAYED_KEY)
                .map(DelayedRule::parse)
                .filter(delayed -> delayed.rule.equals(configuredRule(state)));
    }
}
