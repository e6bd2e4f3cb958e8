package dev.millrace.sync.outbox;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.RelayAddress;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Greedy set cover: chooses a small set of relays that together cover every author. */
final class SetCover {
    /** NIP-65 advises two to four. Reading no more than this keeps one list from steering the choice. */
    static final int MAX_RELAYS_PER_LIST = 8;

    private SetCover() {}

    /** The addresses as written in the list, not normalised. */
    static List<RelayAddress> writeRelays(Event list) {
        return relaysWithoutMarker("read", list);
    }

    static List<RelayAddress> readRelays(Event list) {
        return relaysWithoutMarker("write", list);
    }

    private static List<RelayAddress> relaysWithoutMarker(String marker, Event list) {
        return list.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("r"))
                .filter(tag -> tag.size() == 2 || !tag.get(2).equals(marker))
                .flatMap(tag -> RelayAddress.parse(tag.get(1)).stream())
                .filter(relay -> relay.toString().length() <= 200 && relay.hasValidPort())
                .distinct()
                .limit(MAX_RELAYS_PER_LIST)
                .toList();
    }

    /** The URL to dial for each normalised one: the most common spelling, so that one odd list does not decide. */
    static Map<String, String> dialUrls(Collection<RelayAddress> listed) {
        Map<RelayAddress, Long> counts =
                listed.stream().collect(Collectors.groupingBy(relay -> relay, Collectors.counting()));
        return counts.entrySet().stream()
                .sorted(Map.Entry.<RelayAddress, Long>comparingByValue()
                        .reversed()
                        .thenComparing(count -> count.getKey().target()))
                .map(Map.Entry::getKey)
                .collect(Collectors.toMap(
                        RelayAddress::normalized, RelayAddress::toString, (moreCommon, other) -> moreCommon));
    }

    /** Gives the authors to fetch from each chosen relay. The same lists always give the same choice. */
    static Map<String, Set<String>> choose(Map<String, List<String>> relaysByAuthor, int maxRelays) {
        Map<String, Set<String>> uncovered = new TreeMap<>();
        relaysByAuthor.forEach((author, relays) -> relays.forEach(
                url -> uncovered.computeIfAbsent(url, any -> new HashSet<>()).add(author)));
        Map<String, Set<String>> chosen = new LinkedHashMap<>();
        while (chosen.size() < maxRelays && !uncovered.isEmpty()) {
            String best = Collections.max(
                            uncovered.entrySet(),
                            Comparator.comparingInt(entry -> entry.getValue().size()))
                    .getKey();
            Set<String> authors = requireNonNull(uncovered.remove(best));
            chosen.put(best, authors);
            uncovered.values().forEach(others -> others.removeIf(authors::contains));
            uncovered.values().removeIf(Set::isEmpty);
        }
        return chosen;
    }
}
