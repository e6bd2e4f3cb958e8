package dev.millrace.sync.search;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** The outcome of querying one peer. */
enum PeerOutcome {
    /** By NIP-11 it cannot search, so it was not asked. */
    NO_SEARCH(""),
    FINISHED(""),
    /** It answered, and has matches beyond those that it was asked for. */
    MORE(""),
    SLOW("did not answer in time"),
    UNREACHABLE("could not be reached"),
    REFUSED("refused"),
    EXCESSIVE("sent too much"),
    NO_MEMORY("had to be left out for want of memory"),
    UNLINKED("had no link to this relay and went unasked");

    private final String problem;

    PeerOutcome(String problem) {
        this.problem = problem;
    }

    /** Empty if every peer that can search has answered in full. */
    static Optional<String> describe(List<PeerOutcome> outcomes) {
        Map<PeerOutcome, Integer> problemCounts = new EnumMap<>(PeerOutcome.class);
        outcomes.stream()
                .filter(outcome -> !outcome.problem.isEmpty())
                .forEach(outcome -> problemCounts.merge(outcome, 1, Integer::sum));
        long asked = outcomes.stream().filter(outcome -> outcome != NO_SEARCH).count();
        String start = "of " + asked + (asked == 1 ? " peer, " : " peers, ");
        return problemCounts.isEmpty()
                ? Optional.empty()
                : Optional.of(problemCounts.entrySet().stream()
                        .map(count -> count.getValue() + " " + count.getKey().problem)
                        .collect(Collectors.joining(", ", start, "")));
    }
}
