package dev.millrace.ops.client;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.sync.outbox.OutboxRoutes;
import dev.millrace.sync.outbox.RelayList;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Sends each event to the relays that NIP-65 selects, followed by its author's relay list. For one thread at a time.
 */
final class OutboxPublisher implements Destinations {
    private static final int MAX_TAGGED = 100;
    private static final int MAX_REMEMBERED_LISTS = 1000;

    /** NIP-51's sets of people. Like a follow list or a mute list, they name keys without addressing them. */
    private static final Set<Integer> PUBKEY_SET_KINDS = Set.of(30_000, 30_007, 39_089, 39_092);

    /** {@code listsSent} has the ids of the relay lists already sent to this relay. One job at a time uses it. */
    private record Target(Publisher publisher, Set<String> listsSent) {}

    private final OutboxRouter router;
    private final Map<String, Target> targets = new HashMap<>();

    OutboxPublisher(OutboxRouter router) {
        this.router = router;
    }

    @Override
    public Map<String, Map<String, Publisher.Result>> publish(List<Event> batch) {
        List<Event> events = batch.stream().filter(this::isRoutable).toList();
        RelayLists relayLists = lookUp(events);
        Map<String, List<Event>> byRelay = route(events, relayLists.byKey());
        List<String> urls = List.copyOf(byRelay.keySet());
        Map<String, Map<String, Publisher.Result>> results = new LinkedHashMap<>();
        int concurrency = router.maxRelays() + router.namedRelays().size();
        for (int from = 0; from < urls.size(); from += concurrency) {
            List<String> group = urls.subList(from, Math.min(urls.size(), from + concurrency));
            preparePublishers(group, concurrency);
            results.putAll(ParallelRelays.run(
                    group, url -> send(url, requireNonNull(byRelay.get(url)), relayLists), (url, fault) -> {}));
        }
        return results;
    }

    @Override
    public void close() {
        targets.values().forEach(target -> target.publisher().close());
    }

    /** Gift wraps and group events are meant for specific relays. Sending them elsewhere would leak information. */
    private boolean isRoutable(Event event) {
        boolean wrap = event.kind() == Kinds.GIFT_WRAP || event.kind() == Kinds.EPHEMERAL_GIFT_WRAP;
        if (wrap || event.tag("h").isPresent()) {
            String description = wrap ? "a gift wrap" : "a group's event";
            router.warnings()
                    .accept(event.id() + ": not sent: " + description + " does not go by NIP-65 lists;"
                            + " name its relays, without --outbox");
            return false;
        }
        return true;
    }

    /** Looks up the relay lists. A list that is in this batch counts as found. */
    private RelayLists lookUp(List<Event> events) {
        RelayLists relayLists =
                new RelayLists(events.stream().map(Event::pubkey).collect(Collectors.toSet()));
        events.stream().filter(event -> event.kind() == RelayList.KIND).forEach(relayLists::offer);
        Set<String> keys = new HashSet<>();
        events.forEach(event -> keys.addAll(keysOf(event).all()));
        router.lookUp(keys, relayLists);
        return relayLists;
    }

    private Map<String, List<Event>> route(List<Event> events, Map<String, RelayList> lists) {
        Map<OutboxRoutes.Keys, Set<String>> planned = new HashMap<>();
        Map<String, List<Event>> byRelay = new LinkedHashMap<>();
        for (Event event : events) {
            Set<String> urls = new LinkedHashSet<>(planned.computeIfAbsent(
                    keysOf(event), keys -> router.route(keys, lists).keySet()));
            if (event.kind() == RelayList.KIND) {
                urls.addAll(router.namedRelays()); // Lists are looked up on the named relays.
            }
            if (taggedKeys(event).size() > MAX_TAGGED) {
                router.warnings().accept(event.id() + ": going by the first " + MAX_TAGGED + " of its tagged keys");
            }
            urls.forEach(url ->
                    byRelay.computeIfAbsent(url, any -> new ArrayList<>()).add(event));
        }
        return byRelay;
    }

    private static OutboxRoutes.Keys keysOf(Event event) {
        return new OutboxRoutes.Keys(
                Set.of(event.pubkey()),
                taggedKeys(event).stream().limit(MAX_TAGGED).collect(Collectors.toSet()));
    }

    private static List<String> taggedKeys(Event event) {
        int kind = event.kind();
        boolean list = kind == Kinds.FOLLOWS || (kind >= 10_000 && kind < 20_000) || PUBKEY_SET_KINDS.contains(kind);
        return list
                ? List.of()
                : event.tagValues("p").stream().filter(Hex::isKey).distinct().toList();
    }

    /** Connections stay open from one batch to the next, until there are too many. */
    private void preparePublishers(List<String> urls, int maxOpen) {
        urls.forEach(url -> targets.computeIfAbsent(
                url, any -> new Target(new Publisher(url, router.options(url)), new HashSet<>())));
        for (String url : List.copyOf(targets.keySet())) {
            if (targets.size() > maxOpen && !urls.contains(url)) {
                requireNonNull(targets.remove(url)).publisher().close();
            }
        }
    }

    private Map<String, Publisher.Result> send(String url, List<Event> events, RelayLists relayLists) {
        Target target = requireNonNull(targets.get(url));
        Map<String, Publisher.Result> results = target.publisher().publish(events);
        if (target.listsSent().size() > MAX_REMEMBERED_LISTS) {
            target.listsSent().clear();
        }
        List<Event> lists = events.stream()
                .filter(event -> requireNonNull(results.get(event.id())).accepted())
                .map(event -> relayLists.event(event.pubkey()))
                .flatMap(Optional::stream)
                .filter(list -> target.listsSent().add(list.id()) && !results.containsKey(list.id()))
                .toList();
        if (!lists.isEmpty()) {
            target.publisher().publish(lists).values().stream()
                    .filter(result -> !result.accepted() && !result.reason().startsWith("duplicate:"))
                    .forEach(result -> router.warnings()
                            .accept(url + ": did not take the author's relay list: " + result.reason()));
        }
        return results;
    }
}
