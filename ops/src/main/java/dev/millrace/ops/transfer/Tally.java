package dev.millrace.ops.transfer;

import dev.millrace.schemas.event.Outcome;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** What became of an import's events. Safe on any thread. */
final class Tally {

    /** These say something about the relay's state. Any other refusal means that input was not taken. */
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

    /** Returns whether the outcome is a failure, which the operator should hear about. */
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
