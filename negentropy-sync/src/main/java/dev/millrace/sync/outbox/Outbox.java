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
import dev.millrace.sync.NewEventWatch;
import dev.millrace.sync.Peer;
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
 * NIP-65 outbox planner: turns the stored relay lists into peers to fetch from, and plans again when a list changes or
 * a relay fails. The {@code Links} worker owns it; any thread may read {@link #planned}.
 */
public final class Outbox implements AutoCloseable {
    private static final int MAX_AUTHORS = 10_000;
    private static final Duration EXCLUSION_DURATION = Duration.ofHours(1);

    private final EventStore store;
    private final OutboxSettings settings;
    private final AtomicBoolean stale = new AtomicBoolean(true);
    private final Map<String, Instant> excludedUntil = new HashMap<>();
    private Optional<EventStore.Subscription> subscription = Optional.empty();

    /** The authors whose relay lists affect the plan. Empty during planning, when any author's might. */
    private volatile Optional<Set<String>> watchedAuthors = Optional.empty();

    private volatile List<Peer> planned = List.of();

    public Outbox(EventStore store, OutboxSettings settings) {
        this.store = store;
        this.settings = settings;
    }

    public List<Peer> planned() {
        return planned;
    }

    /** Cheap unless something has changed. While the store cannot be read, returns the last plan. */
    public List<Peer> plan(Rules rules) {
        boolean enabled = !settings.keys().isEmpty() || settings.owner().isPresent();
        boolean exclusionExpired = excludedUntil.values().removeIf(Instant.now()::isAfter);
        if (enabled && (stale.getAndSet(false) || exclusionExpired)) {
            try {
                watchedAuthors = Optional.empty();
                subscription = subscription.or(() -> Optional.of(watchLists()));
                try (Snapshot snapshot = store.snapshot()) {
                    planned = plan(snapshot, rules);
                }
            } catch (Refused e) {
                stale.set(true);
            }
        }
        return planned;
    }

    /** Reassigns a relay's authors to their other relays for an hour. Authors with no other relay stay on it. */
    public void shun(String url) {
        if (excludedUntil.putIfAbsent(url, Instant.now().plus(EXCLUSION_DURATION)) == null) {
            stale.set(true);
        }
    }

    /** Applies the address check to relays learned from events, but not to the operator's lookup relays. */
    public Dialer dialerFor(Peer peer, Dialer defaultDialer) {
        return settings.lookupRelays().contains(peer.url())
                ? defaultDialer
                : defaultDialer.withResolver(settings.resolver());
    }

    @Override
    public void close() {
        subscription.ifPresent(EventStore.Subscription::cancel);
    }

    private List<Peer> plan(Snapshot snapshot, Rules rules) {
        Set<String> authors = authors(snapshot);
        watchedAuthors = Optional.of(authors);
        Map<String, List<String>> relaysByAuthor = new HashMap<>();
        List<RelayAddress> listed = new ArrayList<>();
        snapshot.scan(Filter.ALL.withKinds(Set.of(RelayList.KIND)).withAuthors(authors), Visibility.EVERYTHING)
                .forEachRemaining(hit -> {
                    Event list = hit.event();
                    List<RelayAddress> addresses = SetCover.writeRelays(list);
                    listed.addAll(addresses);
                    List<String> relays = addresses.stream()
                            .map(RelayAddress::normalized)
                            .distinct()
                            .filter(url -> !rules.isOwnUrl(url))
                            .toList();
                    List<String> working = relays.stream()
                            .filter(url -> !excludedUntil.containsKey(url))
                            .toList();
                    relaysByAuthor.put(list.pubkey(), working.isEmpty() ? relays : working);
                });
        List<Peer> peers = new ArrayList<>();
        Filter lists =
                Filter.ALL.withKinds(Set.of(Kinds.FOLLOWS, RelayList.KIND)).withAuthors(authors);
        settings.lookupRelays().forEach(url -> peers.add(new Peer(url, Direction.DOWN, lists, false, 0)));
        Map<String, String> dialUrls = SetCover.dialUrls(listed);
        SetCover.choose(relaysByAuthor, settings.maxRelays())
                .forEach((url, relayAuthors) -> peers.add(new Peer(
                        dialUrls.getOrDefault(url, url),
                        Direction.DOWN,
                        Filter.ALL.withAuthors(relayAuthors),
                        false,
                        0)));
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
        Filter lists = Filter.ALL.withKinds(Set.of(Kinds.FOLLOWS, RelayList.KIND));
        return NewEventWatch.subscribe(store, lists, list -> {
            boolean relevant = list.kind() == RelayList.KIND
                    ? watchedAuthors
                            .map(authors -> authors.contains(list.pubkey()))
                            .orElse(true)
                    : settings.owner().filter(list.pubkey()::equals).isPresent();
            if (relevant) {
                stale.set(true);
            }
        });
    }
}
