package dev.millrace.sync.lists;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.NewEventWatch;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.Scheduler;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The relays on the followed keys' lists, reread from the store whenever a list may have changed. Safe on any thread.
 */
@Internal
public final class FollowedLists implements AutoCloseable {
    public static final int MAX_KEYS = 16;

    private static final Logger LOG = LoggerFactory.getLogger(FollowedLists.class);
    private static final int MAX_LISTS_PER_KEY = 16;

    /** A list can also expire or be erased, and subscribers are not notified of that. */
    private static final Duration REREAD_INTERVAL = Duration.ofSeconds(10);

    /**
     * The relays on all of one key's lists, in {@link Topology}'s ring order.
     *
     * @param problem what is wrong with the lists, for the operator
     */
    public record Members(String key, List<Peer> peers, Optional<String> problem) {}

    private record ParsedList(String eventId, Optional<PeerList> list, Optional<String> problem) {}

    private final LocalRelay local;
    private final Scheduler scheduler;
    private final AtomicBoolean stale = new AtomicBoolean();
    private Optional<EventStore.Subscription> subscription = Optional.empty();
    private Map<String, String> followed = Map.of();
    private long nextRereadNanos;

    /** By key and name. */
    private Map<String, Map<String, ParsedList>> lists = Map.of();

    private List<Members> members = List.of();

    public FollowedLists(LocalRelay local, Scheduler scheduler) {
        this.local = local;
        this.scheduler = scheduler;
    }

    /** Everything in {@code template} except the URL and the trust applies to each relay on the key's lists. */
    public static ControlChange follow(String key, Peer template) {
        return Register.PEER_LISTS.put(key, template.toJson().toString());
    }

    /** The same object for as long as nothing changes. Empty until the store can first be read. */
    public synchronized Optional<List<Members>> members() {
        Map<String, String> section = local.control().state().section(Register.PEER_LISTS.section());
        boolean due = !section.isEmpty() && scheduler.nanoTime() >= nextRereadNanos;
        if (stale.getAndSet(false) || due || !section.equals(followed)) {
            try {
                reread(section);
            } catch (Refused e) {
                stale.set(true);
            }
        }
        return nextRereadNanos == 0 && !section.isEmpty() ? Optional.empty() : Optional.of(members);
    }

    @Override
    public synchronized void close() {
        subscription.ifPresent(EventStore.Subscription::cancel);
    }

    private void reread(Map<String, String> section) {
        subscription = subscription.or(() -> Optional.of(watchLists()));
        Map<String, Map<String, ParsedList>> read = new TreeMap<>();
        try (Snapshot snapshot = local.store().snapshot()) {
            section.keySet().forEach(key -> read.put(key, read(key, snapshot)));
        }
        if (!read.equals(lists) || !section.equals(followed)) {
            members = read.entrySet().stream()
                    .map(entry -> membersOf(
                            entry.getKey(), entry.getValue().values(), requireNonNull(section.get(entry.getKey()))))
                    .toList();
        }
        lists = read;
        followed = section;
        nextRereadNanos = scheduler.nanoTime() + REREAD_INTERVAL.toNanos();
    }

    private Map<String, ParsedList> read(String key, Snapshot snapshot) {
        Map<String, ParsedList> before = lists.getOrDefault(key, Map.of());
        Map<String, ParsedList> read = new TreeMap<>();
        for (Snapshot.Hit hit : snapshot.query(
                        List.of(PeerList.filterFor(key).withLimit(MAX_LISTS_PER_KEY)), Visibility.EVERYTHING)
                .hits()) {
            Event event = hit.event();
            ParsedList last = before.get(PeerList.nameOf(event));
            read.put(
                    PeerList.nameOf(event),
                    last != null && last.eventId().equals(event.id()) ? last : parse(event, last));
        }
        return read;
    }

    /** If a new version is invalid, the previous one stays in use until a restart, so that no peers are dropped. */
    private static ParsedList parse(Event event, @Nullable ParsedList last) {
        String label = "the list " + new Reason(Json.excerpt(PeerList.nameOf(event)));
        ParsedList read;
        try {
            PeerList list = PeerList.of(event);
            String droppedMessage = label + " has entries that are no ws:// or wss:// address, or too many: "
                    + list.droppedEntries() + " left out";
            read = new ParsedList(
                    event.id(),
                    Optional.of(list),
                    Optional.of(droppedMessage).filter(any -> list.droppedEntries() > 0));
        } catch (Refused e) {
            String reason = label + " is ignored: " + new Reason(e.verdict().reason());
            read = new ParsedList(event.id(), last == null ? Optional.empty() : last.list(), Optional.of(reason));
        }
        read.problem().ifPresent(problem -> LOG.warn("Following {}: {}", event.pubkey(), problem));
        return read;
    }

    private static Members membersOf(String key, Collection<ParsedList> lists, String templateJson) {
        Peer template = Peer.fromJson(Json.tree(templateJson));
        List<Filter> filters = template.filters().contains(Filter.ALL)
                ? template.filters()
                : Stream.concat(template.filters().stream(), Stream.of(PeerList.filterFor(key)))
                        .toList();
        Map<String, Peer> ring = new TreeMap<>();
        lists.stream()
                .flatMap(read -> read.list().stream())
                .flatMap(list -> list.relays().stream())
                .limit(PeerList.MAX_RELAYS)
                .forEach(relay -> ring.putIfAbsent(
                        Hex.encode(Sha256.of(relay.normalized())),
                        template.withFilters(filters).asListed(relay.toString(), key)));
        Optional<String> problem = lists.isEmpty()
                ? Optional.of("the relay holds no list by this key yet")
                : lists.stream().flatMap(read -> read.problem().stream()).findFirst();
        return new Members(key, List.copyOf(ring.values()), problem);
    }

    private EventStore.Subscription watchLists() {
        Filter changes = Filter.ALL.withKinds(List.of(Kinds.PEER_LIST, Kinds.DELETION, Kinds.VANISH));
        return NewEventWatch.subscribe(local.store(), changes, event -> {
            if (local.control().state().permissions().lists(Register.PEER_LISTS, event.pubkey())) {
                stale.set(true);
            }
        });
    }
}
