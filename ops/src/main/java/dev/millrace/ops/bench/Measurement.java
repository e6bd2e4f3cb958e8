package dev.millrace.ops.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/**
 * The result of one benchmark run.
 *
 * @param latenciesNanos each operation's latency, if operations were timed individually
 * @param faults what went wrong, and how often
 */
record Measurement(long count, long nanos, List<Long> latenciesNanos, Map<String, Long> faults) {
    /** Merges the measurements of threads that ran in parallel. */
    static Measurement merge(List<Measurement> parts) {
        Map<String, Long> faults = new TreeMap<>();
        parts.forEach(part -> part.faults.forEach((fault, times) -> faults.merge(fault, times, Long::sum)));
        return new Measurement(
                parts.stream().mapToLong(Measurement::count).sum(),
                parts.stream().mapToLong(Measurement::nanos).max().orElseThrow(),
                parts.stream().flatMap(part -> part.latenciesNanos.stream()).toList(),
                faults);
    }

    /** A copy that also has the faults of the background load. */
    Measurement withFaultsOf(Measurement load) {
        return new Measurement(count, nanos, latenciesNanos, merge(List.of(this, load)).faults);
    }

    long perSecond() {
        return Math.round(count * 1e9 / nanos);
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object().put("count", count).put("per_second", perSecond());
        if (!latenciesNanos.isEmpty()) {
            json.put("p50_ms", percentileMillis(50)).put("p99_ms", percentileMillis(99));
        }
        faults.forEach(json.putObject("faults")::put);
        return json;
    }

    /** Prints the figures on one line, and then a line for each fault. */
    void print(String name, PrintWriter out) {
        String latencies = latenciesNanos.isEmpty()
                ? ""
                : "   p50 " + percentileMillis(50) + " ms, p99 " + percentileMillis(99) + " ms";
        out.printf(Locale.ROOT, "%-18s %,9d a second%s%n", name, perSecond(), latencies);
        faults.forEach((fault, times) -> out.println("  " + times + " " + fault));
    }

    private double percentileMillis(int percent) {
        long nanos = latenciesNanos.stream()
                .sorted()
                .skip((long) latenciesNanos.size() * percent / 100)
                .findFirst()
                .orElseThrow();
        return Math.round(nanos / 1e4) / 100.0;
    }
}
