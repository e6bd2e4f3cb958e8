package dev.millrace.ops.bench;

import dev.millrace.sync.client.RelayMessage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Builds one thread's part of a {@link Figure}, from the moment that it is made. */
final class Stopwatch {
    /** A relay's reasons may all differ. */
    private static final int MAX_FAULTS = 5;

    private final long startNanos = System.nanoTime();
    private final List<Long> waits = new ArrayList<>();
    private final Map<String, Long> faults = new TreeMap<>();
    private long count;

    void count(long operations) {
        count += operations;
    }

    /** Counts an operation that began at this reading of {@link System#nanoTime}, and has just ended. */
    void lap(long sinceNanos) {
        waits.add(System.nanoTime() - sinceNanos);
        count++;
    }

    void fault(String what, long times) {
        if (times > 0) {
            boolean named = faults.size() < MAX_FAULTS || faults.containsKey(what);
            faults.merge(named ? what : "with other faults", times, Long::sum);
        }
    }

    /** An older version that a newer one has overtaken is no fault. */
    void check(RelayMessage.Ok answer) {
        boolean overtaken = answer.reason().is("duplicate") || answer.reason().is("replaced");
        fault("refused: " + answer.reason(), answer.accepted() || overtaken ? 0 : 1);
    }

    long nanos() {
        return System.nanoTime() - startNanos;
    }

    Figure stop() {
        return new Figure(count, nanos(), waits, faults);
    }
}
