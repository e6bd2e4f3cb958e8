package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.outbox.OutboxRoutes;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** A filter, split among the write relays of its authors and the read relays of its {@code #p}. */
record OutboxRequest(OutboxRouter router, Filter filter, Map<String, OutboxRoutes.Keys> routes) {
    static OutboxRequest plan(OutboxRouter router, Filter filter) {
        OutboxRoutes.Keys keys = new OutboxRoutes.Keys(
                filter.authors() == null ? Set.of() : filter.authors().whole(),
                filter.tags().getOrDefault("p", Set.of()));
        if (keys.all().isEmpty() || !keys.all().stream().allMatch(Hex::isKey)) {
            throw Failure.usage("--outbox needs keys to go by: give -a or -p, and only keys as p tags");
        }
        RelayLists relayLists = new RelayLists(Set.of());
        router.lookUp(keys.all(), relayLists);
        return new OutboxRequest(router, filter, router.route(keys, relayLists.byKey()));
    }

    /**
     * The filter for each relay, narrowed to the keys that list that relay. A relay that serves both authors and tagged
     * keys gets the whole filter.
     */
    Map<String, Filter> filters() {
        Map<String, Filter> filters = new LinkedHashMap<>();
        routes.forEach((url, keys) -> filters.put(url, narrowedTo(keys)));
        return filters;
    }

    void warnOfUnanswered(Set<String> answered) {
        Set<String> unanswered = new HashSet<>();
        routes.values().forEach(keys -> unanswered.addAll(keys.all()));
        routes.forEach((url, keys) -> unanswered.removeAll(answered.contains(url) ? keys.all() : Set.of()));
        router.warn("no relay answered in full for ", unanswered, "");
    }

    private Filter narrowedTo(OutboxRoutes.Keys keys) {
        if (keys.tagged().isEmpty()) {
            return filter.withAuthors(keys.authors());
        }
        return keys.authors().isEmpty() ? filter.withTag("p", keys.tagged()) : filter;
    }
}
