package dev.millrace.ops.cluster;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Hears every OK that clients get, and says afterwards which promises were broken. Safe on any thread. */
final class Checker {
    private final Set<String> kept = new HashSet<>();
    private final Set<String> mayBeDeleted = new HashSet<>();
    private final Set<String> deleted = new HashSet<>();
    private final List<String> reportedViolations = new ArrayList<>();

    /** A request to delete may take effect though its answer is an error, or never comes. */
    synchronized void sending(Event event) {
        mayBeDeleted.addAll(targets(event));
    }

    synchronized void acknowledged(Event event) {
        kept.add(event.id());
        deleted.addAll(targets(event));
    }

    synchronized void reportViolation(String promise) {
        reportedViolations.add(promise);
    }

    synchronized Set<String> ids() {
        return Stream.concat(kept.stream(), deleted.stream()).collect(Collectors.toSet());
    }

    /** {@code logged} has an id as often as the events topic does; {@code served} is what each node answers with. */
    synchronized List<String> violations(List<String> logged, List<Set<String>> served) {
        List<String> violations = new ArrayList<>(reportedViolations);
        Set<String> once = new HashSet<>();
        logged.stream().filter(id -> !once.add(id)).forEach(id -> violations.add("stored twice: " + id));
        for (String id : ids()) {
            if (!mayBeDeleted.contains(id)
                    && !(once.contains(id) && served.stream().allMatch(node -> node.contains(id)))) {
                violations.add("lost: " + id);
            }
            if (deleted.contains(id) && served.stream().anyMatch(node -> node.contains(id))) {
                violations.add("deleted, and served: " + id);
            }
        }
        return violations;
    }

    @Override
    public synchronized String toString() {
        return kept.size() + " events acknowledged, " + deleted.size() + " deleted";
    }

    private static List<String> targets(Event event) {
        return event.kind() == Kinds.DELETION ? event.tagValues("e") : List.of();
    }
}
