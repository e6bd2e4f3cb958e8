package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.outbox.OutboxRoutes;
import dev.millrace.sync.outbox.RelayList;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Looks up NIP-65 relay lists on the relays that the user named, and chooses relays from them.
 *
 * @param listedOptions the connection options for a relay that appears only in a list
 */
record OutboxRouter(
        List<String> namedRelays,
        ClientOptions namedOptions,
        ClientOptions listedOptions,
        int maxRelays,
        Consumer<String> warnings) {
    private static final int KEYS_PER_REQUEST = 200;
    private static final int KEYS_PER_WARNING = 5;

    ClientOptions options(String url) {
        return namedRelays.contains(url) ? namedOptions : listedOptions;
    }

    /** Throws a {@link Failure} if no relay answers, since that does not show that a key has no list. */
    void lookUp(Set<String> keys, RelayLists relayLists) {
        Map<String, Boolean> answered = ParallelRelays.run(
                namedRelays,
                url -> lookUp(url, List.copyOf(keys), relayLists),
                (url, fault) -> warnings.accept(url + ": " + fault));
        if (answered.isEmpty()) {
            throw new Failure("cannot look up relay lists: none of the named relays answered");
        }
    }

    /** Maps each relay to the keys that it serves. The named relays are the fallback for keys without a list. */
    Map<String, OutboxRoutes.Keys> route(OutboxRoutes.Keys keys, Map<String, RelayList> lists) {
        OutboxRoutes routes = OutboxRoutes.plan(keys, lists, maxRelays);
        Map<String, OutboxRoutes.Keys> relays = new LinkedHashMap<>();
        routes.relays()
                .forEach((url, relayKeys) -> relays.merge(preferNamedUrl(url), relayKeys, OutboxRoutes.Keys::union));
        OutboxRoutes.Keys unlisted = routes.unlisted();
        if (!unlisted.all().isEmpty()) {
            namedRelays.forEach(url -> relays.merge(url, unlisted, OutboxRoutes.Keys::union));
        }
        String fallbackNote = "; using the named relays";
        warn("no relay list was found for ", filterByHasList(false, unlisted.all(), lists), fallbackNote);
        warn("no write relay is in the list of ", filterByHasList(true, unlisted.authors(), lists), fallbackNote);
        warn("no read relay is in the list of ", filterByHasList(true, unlisted.tagged(), lists), fallbackNote);
        warn(
                OutboxOptions.MAX_RELAYS + " " + maxRelays + " leaves out ",
                routes.overLimit().all(),
                "");
        return relays;
    }

    /** Does nothing if there are no keys. */
    void warn(String prefix, Set<String> keys, String suffix) {
        if (!keys.isEmpty()) {
            String first = keys.stream()
                    .sorted()
                    .limit(KEYS_PER_WARNING)
                    .map(Nip19::npub)
                    .collect(Collectors.joining(", "));
            int more = keys.size() - KEYS_PER_WARNING;
            warnings.accept(prefix + first + (more > 0 ? " and " + more + " more" : "") + suffix);
        }
    }

    private boolean lookUp(String url, List<String> keys, RelayLists relayLists) throws IOException {
        for (int from = 0; from < keys.size(); from += KEYS_PER_REQUEST) {
            Filter filter = Filter.ALL
                    .withKinds(List.of(RelayList.KIND))
                    .withAuthors(keys.subList(from, Math.min(keys.size(), from + KEYS_PER_REQUEST)));
            new RelayFetch(
                            url,
                            namedOptions,
                            filter,
                            relayLists::offer,
                            warning -> warnings.accept(url + ": " + warning))
                    .fetchOnce();
        }
        return true;
    }

    /** A listed relay that the user also named is dialed by the user's URL, and so skips the private-address check. */
    private String preferNamedUrl(String listed) {
        String normalized = RelayConnection.normalize(listed);
        return namedRelays.stream()
                .filter(url -> RelayConnection.normalize(url).equals(normalized))
                .findFirst()
                .orElse(listed);
    }

    private static Set<String> filterByHasList(boolean hasList, Set<String> keys, Map<String, RelayList> lists) {
        return keys.stream().filter(key -> lists.containsKey(key) == hasList).collect(Collectors.toSet());
    }
}
