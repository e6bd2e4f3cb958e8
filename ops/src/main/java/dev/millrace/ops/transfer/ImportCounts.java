package dev.millrace.ops.transfer;

import dev.millrace.schemas.event.Outcome;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Counts an import's events by outcome. Safe on any thread. */
final class ImportCounts {

    /** These outcomes are normal, given the relay's state. Any other means that the input was not accepted. */
    private static final Set<Outcome> EXPECTED = EnumSet.of(
            Outcome.STORED,
            Outcome.DUPLICATE,
            Outcome.REPLACED,
            Outcome.DELETED,
            Outcome.EXPIRED,
            Outcome.EPHEMERAL,
            Outcome.SHADOWED);

    private final Map<Outcome, Long> counts = new EnumMap<>(Outcome.class);
    private long total;
    private boolean failed;

    /** Returns whether the outcome is a failure, which the operator should be shown. */
    synchronized boolean add(Outcome outcome) {
        counts.merge(outcome, 1L, Long::sum);
        total++;
        failed |= !EXPECTED.contains(outcome);
        return !EXPECTED.contains(outcome);
    }

    synchronized long total() {
        return total;
    }

    synchronized boolean hasFailures() {
        return failed;
    }

    synchronized String summary() {
        Map<Outcome, Long> shown = new EnumMap<>(counts);
        shown.putIfAbsent(Outcome.STORED, 0L);
        return shown.entrySet().stream()
                .map(count -> count.getValue() + " " + count.getKey().word())
                .collect(Collectors.joining(", ", total + " read: ", ""));
    }
}
