package dev.millrace.ops.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/**
 * What one run measured.
 *
 * @param waitsNanos how long each operation took, where they were timed one by one
 * @param faults what went wrong, and how often
 */
record Figure(long count, long nanos, List<Long> waitsNanos, Map<String, Long> faults) {
    /** Of parts that ran side by side. */
    static Figure together(List<Figure> parts) {
        Map<String, Long> faults = new TreeMap<>();
        parts.forEach(part -> part.faults.forEach((fault, times) -> faults.merge(fault, times, Long::sum)));
        return new Figure(
                parts.stream().mapToLong(Figure::count).sum(),
                parts.stream().mapToLong(Figure::nanos).max().orElseThrow(),
                parts.stream().flatMap(part -> part.waitsNanos.stream()).toList(),
                faults);
    }

    /** With the faults of the load that ran beside it. */
    Figure beside(Figure load) {
        return new Figure(count, nanos, waitsNanos, together(List.of(this, load)).faults);
    }

    long perSecond() {
        return Math.round(count * 1e9 / nanos);
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object().put("count", count).put("per_second", perSecond());
        if (!waitsNanos.isEmpty()) {
            json.put("p50_ms", percentileMillis(50)).put("p99_ms", percentileMillis(99));
        }
        faults.forEach(json.putObject("faults")::put);
        return json;
    }

    String toText() {
        StringBuilder text = new StringBuilder(String.format(Locale.ROOT, "%,9d a second", perSecond()));
        if (!waitsNanos.isEmpty()) {
            text.append("   p50 " + percentileMillis(50) + " ms, p99 " + percentileMillis(99) + " ms");
        }
        faults.forEach((fault, times) -> text.append("\n  " + times + " " + fault));
        return text.toString();
    }

    private double percentileMillis(int percent) {
        long nanos = waitsNanos.stream()
                .sorted()
                .skip((long) waitsNanos.size() * percent / 100)
                .findFirst()
                .orElseThrow();
        return Math.round(nanos / 1e4) / 100.0;
    }
}
