package dev.millrace.sync.outbox;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.Watch;
import dev.millrace.sync.client.Dialer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Turns the relay lists in the store into peers to fetch from, and plans again when a list changes or a relay fails.
 * The worker that runs the links owns it; any thread may read {@link #planned}.
 */
public final class Outbox implements AutoCloseable {
    private static final int RELAY_LIST = 10_002;
    private static final int MAX_AUTHORS = 10_000;
    private static final Duration SHUN = Duration.ofHours(1);

    private final EventStore store;
    private final OutboxSettings settings;
    private final AtomicBoolean stale = new AtomicBoolean(true);
    private final Map<String, Instant> shunnedUntil = new HashMap<>();
    private Optional<EventStore.Subscription> watch = Optional.empty();

    /** Whose relay lists matter. Empty while that is being worked out, when anyone's might. */
    private volatile Optional<Set<String>> watched = Optional.empty();

    private volatile List<Peer> planned = List.of();

    public Outbox(EventStore store, OutboxSettings settings) {
        this.store = store;
        this.settings = settings;
    }

    public List<Peer> planned() {
        return planned;
    }

    /** Cheap unless something has changed. While the store cannot be read, the last plan stands. */
    public List<Peer> plan(Rules rules) {
        boolean on = !settings.keys().isEmpty() || settings.owner().isPresent();
        boolean pardoned = shunnedUntil.values().removeIf(Instant.now()::isAfter);
        if (on && (stale.getAndSet(false) || pardoned)) {
            try {
                watched = Optional.empty();
                watch = watch.or(() -> Optional.of(watchLists()));
                try (Snapshot snapshot = store.snapshot()) {
                    planned = plan(snapshot, rules);
                }
            } catch (Refused e) {
                stale.set(true);
            }
        }
        return planned;
    }

    /** Moves a relay's authors to their other relays for a while. Those who have no other stay with it. */
    public void shun(String url) {
        if (shunnedUntil.putIfAbsent(url, Instant.now().plus(SHUN)) == null) {
            stale.set(true);
        }
    }

    /** The operator chose the lookup relays. All others were learned from events. */
    public Dialer dialerFor(Peer peer, Dialer usual) {
        return settings.lookupRelays().contains(peer.url()) ? usual : usual.withResolver(settings.resolver());
    }

    @Override
    public void close() {
        watch.ifPresent(EventStore.Subscription::cancel);
    }

    private List<Peer> plan(Snapshot snapshot, Rules rules) {
        Set<String> authors = authors(snapshot);
        watched = Optional.of(authors);
        Map<String, List<String>> relaysByAuthor = new HashMap<>();
        List<RelayAddress> listed = new ArrayList<>();
        snapshot.scan(Filter.ALL.withKinds(Set.of(RELAY_LIST)).withAuthors(authors), Visibility.EVERYTHING)
                .forEachRemaining(hit -> {
                    Event list = hit.event();
                    List<RelayAddress> spelled = Cover.writeRelays(list);
                    listed.addAll(spelled);
                    List<String> relays = spelled.stream()
                            .map(RelayAddress::normalized)
                            .distinct()
                            .filter(url -> !rules.isOwnUrl(url))
                            .toList();
                    List<String> working = relays.stream()
                            .filter(url -> !shunnedUntil.containsKey(url))
                            .toList();
                    relaysByAuthor.put(list.pubkey(), working.isEmpty() ? relays : working);
                });
        List<Peer> peers = new ArrayList<>();
        Filter lists = Filter.ALL.withKinds(Set.of(Kinds.FOLLOWS, RELAY_LIST)).withAuthors(authors);
        settings.lookupRelays().forEach(url -> peers.add(new Peer(url, Direction.DOWN, lists, false, 0)));
        Map<String, String> spellings = Cover.spellings(listed);
        Cover.choose(relaysByAuthor, settings.maxRelays())
                .forEach((url, theirs) -> peers.add(new Peer(
                        spellings.getOrDefault(url, url), Direction.DOWN, Filter.ALL.withAuthors(theirs), false, 0)));
        return List.copyOf(peers);
    }

    private Set<String> authors(Snapshot snapshot) {
        Set<String> all = new HashSet<>(settings.keys());
        settings.owner().ifPresent(owner -> {
            all.add(owner);
            Filter follows = Filter.ALL.withKinds(Set.of(Kinds.FOLLOWS)).withAuthors(Set.of(owner));
            snapshot.events(follows.withLimit(1), Visibility.EVERYTHING).stream()
                    .flatMap(list -> list.tagValues("p").stream())
                    .filter(Hex::isKey)
                    .limit(MAX_AUTHORS)
                    .forEach(all::add);
        });
        return all;
    }

    private EventStore.Subscription watchLists() {
        Filter lists = Filter.ALL.withKinds(Set.of(Kinds.FOLLOWS, RELAY_LIST));
        return Watch.on(store, lists, list -> {
            boolean relevant = list.kind() == RELAY_LIST
                    ? watched.map(authors -> authors.contains(list.pubkey())).orElse(true)
                    : settings.owner().filter(list.pubkey()::equals).isPresent();
            if (relevant) {
                stale.set(true);
            }
        });
    }
}
