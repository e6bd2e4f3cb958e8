package dev.millrace.ops.bench;

import dev.millrace.sync.client.RelayMessage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Collects one thread's part of a {@link Measurement}. Timing starts at construction. */
final class Stopwatch {
    /** Bounds the distinct faults that are listed, since each of a relay's refusals may have a different reason. */
    private static final int MAX_FAULTS = 5;

    private final long startNanos = System.nanoTime();
    private final List<Long> latenciesNanos = new ArrayList<>();
    private final Map<String, Long> faults = new TreeMap<>();
    private long count;

    void addOperations(long operations) {
        count += operations;
    }

    /** Counts an operation that began at this reading of {@link System#nanoTime}, and has just ended. */
    void recordLatency(long sinceNanos) {
        latenciesNanos.add(System.nanoTime() - sinceNanos);
        count++;
    }

    void recordFault(String description, long times) {
        if (times > 0) {
            boolean listed = faults.size() < MAX_FAULTS || faults.containsKey(description);
            faults.merge(listed ? description : "with other faults", times, Long::sum);
        }
    }

    /** Counts a refusal as a fault, unless the event was a duplicate or a newer version had replaced it. */
    void recordOk(RelayMessage.Ok answer) {
        boolean superseded = answer.reason().is("duplicate") || answer.reason().is("replaced");
        recordFault("refused: " + answer.reason(), answer.accepted() || superseded ? 0 : 1);
    }

    long elapsedNanos() {
        return System.nanoTime() - startNanos;
    }

    Measurement stop() {
        return new Measurement(count, elapsedNanos(), latenciesNanos, faults);
    }
}
