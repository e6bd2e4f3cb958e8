package dev.millrace.sync.outbox;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.RelayUrls;
import java.net.URI;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Chooses few relays that between them carry every author: the greedy answer to set cover. */
final class Cover {
    /** NIP-65 advises two to four. Reading no more than this keeps one list from steering the choice. */
    private static final int MAX_RELAYS_IN_A_LIST = 8;

    private Cover() {}

    static List<String> writeRelays(Event list) {
        return list.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("r"))
                .filter(tag -> tag.size() == 2 || !tag.get(2).equals("read"))
                .flatMap(tag -> RelayUrls.normalize(tag.get(1)).stream())
                .filter(url -> url.length() <= 200 && URI.create(url).getPort() <= 65_535)
                .distinct()
                .limit(MAX_RELAYS_IN_A_LIST)
                .toList();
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
