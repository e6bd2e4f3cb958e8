package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.metrics.Activity;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Json;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The method {@code stats}: how this node is doing now, and in each minute of the last hour. Safe on any thread. */
final class Statistics {
    private static final int MINUTES = 60;
    private static final Map<String, String> GAUGES = new TreeMap<>(Map.of(
            "connections", "millrace.connections",
            "disk_free_bytes", "millrace.disk.free.bytes",
            "disk_size_bytes", "millrace.disk.size.bytes",
            "validator_lag", "millrace.validator.lag.records",
            "index_lag", "millrace.index.lag.records"));

    /** {@code gauges} are those at its end. */
    private record Minute(long endedAt, Activity activity, ObjectNode gauges) {}

    private final Node node;
    private final Supplier<ObjectNode> status;

    // Guarded by this.
    private final Deque<Minute> past = new ArrayDeque<>();
    private Activity counted = new Activity(Map.of(), 0);

    Statistics(Node node, Supplier<ObjectNode> status) {
        this.node = node;
        this.status = status;
    }

    synchronized void endMinute() {
        Activity total = node.meters().activity();
        past.addLast(current(total));
        counted = total;
        if (past.size() == MINUTES) {
            past.removeFirst();
        }
    }

    /** The last of the minutes is not over. What names this machine's files or its Kafka is left to {@code status}. */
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
            minutes = Stream.concat(
                            past.stream(), Stream.of(current(node.meters().activity())))
                    .toList();
        }
        json.setAll(minutes.get(minutes.size() - 1).gauges);
        json.putArray("minutes")
                .addAll(minutes.stream().map(Statistics::describe).toList());
        return json;
    }

    private Minute current(Activity total) {
        ObjectNode gauges = Json.object();
        GAUGES.forEach((field, gauge) -> node.meters().read(gauge).ifPresent(value -> gauges.put(field, (long) value)));
        return new Minute(Instant.now().getEpochSecond(), total.since(counted), gauges);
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
