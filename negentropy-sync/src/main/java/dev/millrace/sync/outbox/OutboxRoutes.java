package dev.millrace.sync.outbox;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.RelayAddress;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * NIP-65 routing for a client: the authors' write relays, and the tagged users' read relays.
 *
 * @param relays the keys that each chosen relay serves, by the URL to dial
 * @param unlisted the keys with no list, or with no relay of the needed kind in it
 * @param overLimit the keys whose relays did not fit under the limit
 */
@Internal
public record OutboxRoutes(Map<String, Keys> relays, Keys unlisted, Keys overLimit) {
    public record Keys(Set<String> authors, Set<String> tagged) {
        public Set<String> all() {
            Set<String> all = new TreeSet<>(authors);
            all.addAll(tagged);
            return all;
        }

        public Keys union(Keys other) {
            return new Keys(new Keys(authors, other.authors).all(), new Keys(tagged, other.tagged).all());
        }
    }

    /** Uses all listed relays if they fit. If not, each key gets one relay before any gets more, authors first. */
    public static OutboxRoutes plan(Keys keys, Map<String, RelayList> lists, int maxRelays) {
        List<RelayAddress> listed = new ArrayList<>();
        Map<String, List<String>> write = relaysByKey(keys.authors(), lists, RelayList::write, listed);
        Map<String, List<String>> read = relaysByKey(keys.tagged(), lists, RelayList::read, listed);
        Set<String> chosen = choose(List.of(write, read), maxRelays);
        Map<String, String> dialUrls = SetCover.dialUrls(listed);
        Map<String, Keys> relays = new LinkedHashMap<>();
        for (String url : chosen) {
            relays.put(dialUrls.getOrDefault(url, url), select(write, read, urls -> urls.contains(url)));
        }
        return new OutboxRoutes(
                relays,
                select(write, read, List::isEmpty),
                select(write, read, urls -> !urls.isEmpty() && Collections.disjoint(urls, chosen)));
    }

    private static Map<String, List<String>> relaysByKey(
            Collection<String> keys,
            Map<String, RelayList> lists,
            Function<RelayList, List<RelayAddress>> side,
            List<RelayAddress> listed) {
        Map<String, List<String>> relays = new TreeMap<>();
        for (String key : keys) {
            RelayList list = lists.get(key);
            List<RelayAddress> addresses = list == null ? List.of() : side.apply(list);
            listed.addAll(addresses);
            relays.put(key, addresses.stream().map(RelayAddress::normalized).toList());
        }
        return relays;
    }

    /** Covers the keys that have no relay yet, then those that have one, and so on. */
    private static Set<String> choose(List<Map<String, List<String>>> sides, int maxRelays) {
        Set<String> chosen = new LinkedHashSet<>();
        for (int maxChosen = 0; maxChosen < SetCover.MAX_RELAYS_PER_LIST; maxChosen++) {
            for (Map<String, List<String>> side : sides) {
                chosen.addAll(SetCover.choose(unchosen(side, chosen, maxChosen), maxRelays - chosen.size())
                        .keySet());
            }
        }
        return chosen;
    }

    /** The other relays of each key that has no more than {@code maxChosen} of the chosen ones. */
    private static Map<String, List<String>> unchosen(
            Map<String, List<String>> side, Set<String> chosen, int maxChosen) {
        Map<String, List<String>> candidates = new TreeMap<>();
        side.forEach((key, urls) -> {
            List<String> rest =
                    urls.stream().filter(url -> !chosen.contains(url)).toList();
            if (urls.size() - rest.size() <= maxChosen) {
                candidates.put(key, rest);
            }
        });
        return candidates;
    }

    private static Keys select(
            Map<String, List<String>> write, Map<String, List<String>> read, Predicate<List<String>> test) {
        return new Keys(select(write, test), select(read, test));
    }

    private static Set<String> select(Map<String, List<String>> side, Predicate<List<String>> test) {
        Set<String> keys = new TreeSet<>();
        side.forEach((key, urls) -> {
            if (test.test(urls)) {
                keys.add(key);
            }
        });
        return keys;
    }
}
