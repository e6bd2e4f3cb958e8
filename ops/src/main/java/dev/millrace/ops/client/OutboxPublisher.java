package dev.millrace.ops.client;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.sync.outbox.RelayList;
import dev.millrace.sync.outbox.Routes;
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

/** Sends each event where NIP-65 says, and its author's list after it. For one thread at a time. */
final class OutboxPublisher implements Destinations {
    private static final int MAX_TAGGED = 100;
    private static final int MAX_REMEMBERED_LISTS = 1000;

    /** NIP-51's sets of people. Like a follow list or a mute list, they name keys without addressing them. */
    private static final Set<Integer> SETS_OF_KEYS = Set.of(30_000, 30_007, 39_089, 39_092);

    /** {@code listsSent} holds the ids of relay lists. One job at a time uses it. */
    private record Target(Publisher publisher, Set<String> listsSent) {}

    private final Router router;
    private final Map<String, Target> targets = new HashMap<>();

    OutboxPublisher(Router router) {
        this.router = router;
    }

    @Override
    public Map<String, Map<String, Publisher.Result>> publish(List<Event> batch) {
        List<Event> events = batch.stream().filter(this::isRoutable).toList();
        FoundLists found = lookUp(events);
        Map<String, List<Event>> byRelay = route(events, found.byKey());
        List<String> urls = List.copyOf(byRelay.keySet());
        Map<String, Map<String, Publisher.Result>> results = new LinkedHashMap<>();
        int atOnce = router.maxRelays() + router.named().size();
        for (int from = 0; from < urls.size(); from += atOnce) {
            List<String> some = urls.subList(from, Math.min(urls.size(), from + atOnce));
            prepare(some, atOnce);
            results.putAll(
                    EachRelay.run(some, url -> send(url, requireNonNull(byRelay.get(url)), found), (url, fault) -> {}));
        }
        return results;
    }

    @Override
    public void close() {
        targets.values().forEach(target -> target.publisher().close());
    }

    /** Some events are meant for certain relays, and would show more than their author wants on any other. */
    private boolean isRoutable(Event event) {
        boolean wrap = event.kind() == Kinds.GIFT_WRAP || event.kind() == Kinds.EPHEMERAL_GIFT_WRAP;
        if (wrap || event.tag("h").isPresent()) {
            String what = wrap ? "a gift wrap" : "a group's event";
            router.warnings()
                    .accept(event.id() + ": not sent: " + what + " does not go by NIP-65 lists;"
                            + " name its relays, without --outbox");
            return false;
        }
        return true;
    }

    /** A list that is being published counts as one that was found. */
    private FoundLists lookUp(List<Event> events) {
        FoundLists found = new FoundLists(events.stream().map(Event::pubkey).collect(Collectors.toSet()));
        events.stream().filter(event -> event.kind() == RelayList.KIND).forEach(found::offer);
        Set<String> keys = new HashSet<>();
        events.forEach(event -> keys.addAll(keysOf(event).all()));
        router.lookUp(keys, found);
        return found;
    }

    private Map<String, List<Event>> route(List<Event> events, Map<String, RelayList> lists) {
        Map<Routes.Keys, Set<String>> planned = new HashMap<>();
        Map<String, List<Event>> byRelay = new LinkedHashMap<>();
        for (Event event : events) {
            Set<String> urls = new LinkedHashSet<>(planned.computeIfAbsent(
                    keysOf(event), keys -> router.route(keys, lists).keySet()));
            if (event.kind() == RelayList.KIND) {
                urls.addAll(router.named()); // Where it will be looked up.
            }
            if (tagged(event).size() > MAX_TAGGED) {
                router.warnings().accept(event.id() + ": going by the first " + MAX_TAGGED + " of its tagged keys");
            }
            urls.forEach(url ->
                    byRelay.computeIfAbsent(url, any -> new ArrayList<>()).add(event));
        }
        return byRelay;
    }

    private static Routes.Keys keysOf(Event event) {
        return new Routes.Keys(
                Set.of(event.pubkey()), tagged(event).stream().limit(MAX_TAGGED).collect(Collectors.toSet()));
    }

    private static List<String> tagged(Event event) {
        int kind = event.kind();
        boolean list = kind == Kinds.FOLLOWS || (kind >= 10_000 && kind < 20_000) || SETS_OF_KEYS.contains(kind);
        return list
                ? List.of()
                : event.tagValues("p").stream().filter(Hex::isKey).distinct().toList();
    }

    /** Connections stay open from one batch to the next, until there are too many. */
    private void prepare(List<String> urls, int maxOpen) {
        urls.forEach(url -> targets.computeIfAbsent(
                url, any -> new Target(new Publisher(url, router.options(url)), new HashSet<>())));
        for (String url : List.copyOf(targets.keySet())) {
            if (targets.size() > maxOpen && !urls.contains(url)) {
                requireNonNull(targets.remove(url)).publisher().close();
            }
        }
    }

    private Map<String, Publisher.Result> send(String url, List<Event> events, FoundLists found) {
        Target target = requireNonNull(targets.get(url));
        Map<String, Publisher.Result> results = target.publisher().publish(events);
        if (target.listsSent().size() > MAX_REMEMBERED_LISTS) {
            target.listsSent().clear();
        }
        List<Event> lists = events.stream()
                .filter(event -> requireNonNull(results.get(event.id())).accepted())
                .map(event -> found.event(event.pubkey()))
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
