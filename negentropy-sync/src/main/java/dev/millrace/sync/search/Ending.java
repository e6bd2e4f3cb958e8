package dev.millrace.sync.search;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** How asking one peer ended. */
enum Ending {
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

    private final String fault;

    Ending(String fault) {
        this.fault = fault;
    }

    /** Empty if every peer that can search has answered in full. */
    static Optional<String> describe(List<Ending> endings) {
        Map<Ending, Integer> faults = new EnumMap<>(Ending.class);
        endings.stream()
                .filter(ending -> !ending.fault.isEmpty())
                .forEach(ending -> faults.merge(ending, 1, Integer::sum));
        long asked = endings.stream().filter(ending -> ending != NO_SEARCH).count();
        String start = "of " + asked + (asked == 1 ? " peer, " : " peers, ");
        return faults.isEmpty()
                ? Optional.empty()
                : Optional.of(faults.entrySet().stream()
                        .map(count -> count.getValue() + " " + count.getKey().fault)
                        .collect(Collectors.joining(", ", start, "")));
    }
}
