package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.metrics.Activity;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.schemas.event.Json;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The management method {@code stats}: current and per-minute figures for the last hour. Safe on any thread. */
final class Statistics {
    private static final int HISTORY_MINUTES = 60;
    private static final Map<String, String> GAUGES = new TreeMap<>(Map.of(
            "connections", "millrace.connections",
            "disk_free_bytes", "millrace.disk.free.bytes",
            "disk_size_bytes", "millrace.disk.size.bytes",
            "validator_lag", "millrace.validator.lag.records",
            "index_lag", "millrace.index.lag.records"));

    /** {@code gauges} are the values at the end of the minute. */
    private record Minute(long endedAt, Activity activity, ObjectNode gauges) {}

    private final Meters meters;
    private final Supplier<ObjectNode> status;

    // Guarded by this.
    private final Deque<Minute> history = new ArrayDeque<>();
    private Activity previousTotal = new Activity(Map.of(), 0);

    Statistics(Meters meters, Supplier<ObjectNode> status) {
        this.meters = meters;
        this.status = status;
    }

    synchronized void endMinute() {
        Activity total = meters.activity();
        history.addLast(current(total));
        previousTotal = total;
        if (history.size() == HISTORY_MINUTES) {
            history.removeFirst();
        }
    }

    /** The last entry is the current, incomplete minute. Fields that name local files or Kafka are left to {@code status}. */
    JsonNode report() {
        ObjectNode json = status.get()
                .retain(
                        "version",
                        "ready",
                        "not_ready_because",
                        "uptime_seconds",
                        "events",
                        "access_mode",
                        "disk_full");
        List<Minute> minutes;
        synchronized (this) {
            minutes = Stream.concat(history.stream(), Stream.of(current(meters.activity())))
                    .toList();
        }
        json.setAll(minutes.get(minutes.size() - 1).gauges);
        json.putArray("minutes")
                .addAll(minutes.stream().map(Statistics::describe).toList());
        return json;
    }

    private Minute current(Activity total) {
        ObjectNode gauges = Json.object();
        GAUGES.forEach((field, gauge) -> meters.readGauge(gauge).ifPresent(value -> gauges.put(field, (long) value)));
        return new Minute(Instant.now().getEpochSecond(), total.since(previousTotal), gauges);
    }

    private static JsonNode describe(Minute minute) {
        Activity activity = minute.activity;
        ObjectNode json = Json.object()
                .put("until", minute.endedAt)
                .put("stored", activity.stored())
                .put("refused", activity.refused())
                .put("queries", activity.queries());
        ObjectNode refusals = json.putObject("refusals");
        activity.events().forEach((outcome, count) -> {
            if (!outcome.ok()) {
                refusals.put(outcome.word(), count);
            }
        });
        return json.setAll(minute.gauges);
    }
}
