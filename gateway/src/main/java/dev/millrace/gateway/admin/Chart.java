package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A bar for each minute of the last hour, in a box that is {@link #MINUTES} wide and {@link #HEIGHT} high. */
@Internal
public record Chart(String title, String headline, List<Bar> bars, long peak) {
    public static final int MINUTES = 60;
    public static final int HEIGHT = 100;

    public record Bar(int minute, int height, long value) {}

    /** From the result of {@code stats}. */
    public static List<Chart> all(JsonNode stats) {
        return List.of(
                ofCounts("Events stored", stats, "stored"),
                ofCounts("Events refused", stats, "refused"),
                ofCounts("Queries", stats, "queries"),
                of(
                        "Connections",
                        ConsoleFormat.number(stats.path("connections")) + " now",
                        stats,
                        minute -> minute.path("connections").asLong()),
                of("Lag, in records", ConsoleFormat.number(lag(stats)) + " now", stats, Chart::lag),
                of(
                        "Disk used, in MB",
                        ConsoleFormat.gigabytes(stats.path("disk_free_bytes")) + " free",
                        stats,
                        Chart::usedMegabytes));
    }

    /** The last hour's refusals by reason, the commonest first. */
    public static List<Map.Entry<String, Long>> refusals(JsonNode stats) {
        return stats
                .path("minutes")
                .valueStream()
                .flatMap(minute -> minute.path("refusals").propertyStream())
                .collect(Collectors.toMap(
                        Map.Entry::getKey, reason -> reason.getValue().asLong(), Long::sum, TreeMap::new))
                .entrySet()
                .stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .toList();
    }

    private static Chart ofCounts(String title, JsonNode stats, String field) {
        ToLongFunction<JsonNode> count = minute -> minute.path(field).asLong();
        long total = stats.path("minutes").valueStream().mapToLong(count).sum();
        return of(title + ", a minute", ConsoleFormat.number(total) + " in the hour", stats, count);
    }

    private static Chart of(String title, String headline, JsonNode stats, ToLongFunction<JsonNode> measure) {
        long[] values = stats.path("minutes").valueStream().mapToLong(measure).toArray();
        long peak = LongStream.of(values).max().orElse(0);
        return new Chart(
                title,
                headline,
                IntStream.range(0, values.length)
                        .filter(i -> values[i] > 0)
                        .mapToObj(i -> new Bar(
                                MINUTES - values.length + i, (int) Math.max(2, values[i] * HEIGHT / peak), values[i]))
                        .toList(),
                peak);
    }

    private static long lag(JsonNode gauges) {
        return gauges.path("validator_lag").asLong() + gauges.path("index_lag").asLong();
    }

    private static long usedMegabytes(JsonNode gauges) {
        return (gauges.path("disk_size_bytes").asLong()
                        - gauges.path("disk_free_bytes").asLong())
                / 1_000_000;
    }
}
