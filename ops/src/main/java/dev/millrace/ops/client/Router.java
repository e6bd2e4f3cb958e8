package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.outbox.RelayList;
import dev.millrace.sync.outbox.Routes;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Looks up relay lists on the relays that the user named, and turns them into the relays to use.
 *
 * @param forListed how to reach a relay that only a list names
 */
record Router(
        List<String> named, ClientOptions forNamed, ClientOptions forListed, int maxRelays, Consumer<String> warnings) {
    private static final int KEYS_IN_A_REQUEST = 200;
    private static final int KEYS_IN_A_WARNING = 5;

    ClientOptions options(String url) {
        return named.contains(url) ? forNamed : forListed;
    }

    /** Throws a {@link Failure} if no relay answers, since that does not show that a key has no list. */
    void lookUp(Set<String> keys, FoundLists found) {
        Map<String, Boolean> answered = EachRelay.run(
                named,
                url -> lookUp(url, List.copyOf(keys), found),
                (url, fault) -> warnings.accept(url + ": " + fault));
        if (answered.isEmpty()) {
            throw new Failure("cannot look up relay lists: none of the named relays answered");
        }
    }

    /** Whom each relay is for. The named relays stand in for a list that is missing. */
    Map<String, Routes.Keys> route(Routes.Keys keys, Map<String, RelayList> lists) {
        Routes routes = Routes.plan(keys, lists, maxRelays);
        Map<String, Routes.Keys> relays = new LinkedHashMap<>();
        routes.relays().forEach((url, theirs) -> relays.merge(asNamed(url), theirs, Routes.Keys::and));
        Routes.Keys unlisted = routes.unlisted();
        if (!unlisted.all().isEmpty()) {
            named.forEach(url -> relays.merge(url, unlisted, Routes.Keys::and));
        }
        String instead = "; using the named relays";
        warn("no relay list was found for ", having(false, unlisted.all(), lists), instead);
        warn("no write relay is in the list of ", having(true, unlisted.authors(), lists), instead);
        warn("no read relay is in the list of ", having(true, unlisted.tagged(), lists), instead);
        warn(
                OutboxOptions.MAX_RELAYS + " " + maxRelays + " leaves out ",
                routes.leftOut().all(),
                "");
        return relays;
    }

    /** Says nothing if there are no keys. */
    void warn(String before, Set<String> keys, String after) {
        if (!keys.isEmpty()) {
            String first = keys.stream()
                    .sorted()
                    .limit(KEYS_IN_A_WARNING)
                    .map(Nip19::npub)
                    .collect(Collectors.joining(", "));
            int more = keys.size() - KEYS_IN_A_WARNING;
            warnings.accept(before + first + (more > 0 ? " and " + more + " more" : "") + after);
        }
    }

    private boolean lookUp(String url, List<String> keys, FoundLists found) throws IOException {
        for (int from = 0; from < keys.size(); from += KEYS_IN_A_REQUEST) {
            Filter filter = Filter.ALL
                    .withKinds(List.of(RelayList.KIND))
                    .withAuthors(keys.subList(from, Math.min(keys.size(), from + KEYS_IN_A_REQUEST)));
            new Fetch(url, forNamed, filter, found::offer, warning -> warnings.accept(url + ": " + warning)).once();
        }
        return true;
    }

    /** A listed relay that the user also named is dialed as the user spelt it, and needs no guard. */
    private String asNamed(String listed) {
        String normalized = RelayConnection.normalize(listed);
        return named.stream()
                .filter(url -> RelayConnection.normalize(url).equals(normalized))
                .findFirst()
                .orElse(listed);
    }

    private static Set<String> having(boolean list, Set<String> keys, Map<String, RelayList> lists) {
        return keys.stream().filter(key -> lists.containsKey(key) == list).collect(Collectors.toSet());
    }
}
