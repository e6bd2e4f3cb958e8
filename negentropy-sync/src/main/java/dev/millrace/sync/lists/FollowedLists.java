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
import dev.millrace.sync.Peer;
import dev.millrace.sync.Watch;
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

/** The relays that the followed keys list, read from the store again whenever a list may have changed. Safe on any thread. */
@Internal
public final class FollowedLists implements AutoCloseable {
    public static final int MAX_KEYS = 16;

    private static final Logger LOG = LoggerFactory.getLogger(FollowedLists.class);
    private static final int MAX_LISTS_OF_A_KEY = 16;

    /** A list can also go by expiry or erasure, of which no subscriber hears. */
    private static final Duration REREAD = Duration.ofSeconds(10);

    /**
     * The relays on all of one key's lists, in the order of the ring.
     *
     * @param fault what is wrong with the lists, for the operator
     */
    public record Members(String key, List<Peer> peers, Optional<String> fault) {}

    private record Read(String eventId, Optional<PeerList> list, Optional<String> fault) {}

    private final LocalRelay local;
    private final Scheduler scheduler;
    private final AtomicBoolean stale = new AtomicBoolean();
    private Optional<EventStore.Subscription> watch = Optional.empty();
    private Map<String, String> followed = Map.of();
    private long rereadNanos;

    /** By key and name. */
    private Map<String, Map<String, Read>> lists = Map.of();

    private List<Members> members = List.of();

    public FollowedLists(LocalRelay local, Scheduler scheduler) {
        this.local = local;
        this.scheduler = scheduler;
    }

    /** Of {@code terms}, all but the URL and the trust holds for each relay on the key's lists. */
    public static ControlChange follow(String key, Peer terms) {
        return Register.PEER_LISTS.put(key, terms.toJson().toString());
    }

    /** The same object for as long as nothing changes. Empty until the store can first be read. */
    public synchronized Optional<List<Members>> members() {
        Map<String, String> now = local.control().state().section(Register.PEER_LISTS.section());
        boolean due = !now.isEmpty() && scheduler.nanoTime() >= rereadNanos;
        if (stale.getAndSet(false) || due || !now.equals(followed)) {
            try {
                reread(now);
            } catch (Refused e) {
                stale.set(true);
            }
        }
        return rereadNanos == 0 && !now.isEmpty() ? Optional.empty() : Optional.of(members);
    }

    @Override
    public synchronized void close() {
        watch.ifPresent(EventStore.Subscription::cancel);
    }

    private void reread(Map<String, String> now) {
        watch = watch.or(() -> Optional.of(watchLists()));
        Map<String, Map<String, Read>> read = new TreeMap<>();
        try (Snapshot snapshot = local.store().snapshot()) {
            now.keySet().forEach(key -> read.put(key, read(key, snapshot)));
        }
        if (!read.equals(lists) || !now.equals(followed)) {
            members = read.entrySet().stream()
                    .map(of -> membersOf(of.getKey(), of.getValue().values(), requireNonNull(now.get(of.getKey()))))
                    .toList();
        }
        lists = read;
        followed = now;
        rereadNanos = scheduler.nanoTime() + REREAD.toNanos();
    }

    private Map<String, Read> read(String key, Snapshot snapshot) {
        Map<String, Read> before = lists.getOrDefault(key, Map.of());
        Map<String, Read> read = new TreeMap<>();
        for (Snapshot.Hit hit : snapshot.query(
                        List.of(PeerList.by(key).withLimit(MAX_LISTS_OF_A_KEY)), Visibility.EVERYTHING)
                .hits()) {
            Event event = hit.event();
            Read last = before.get(PeerList.nameOf(event));
            read.put(
                    PeerList.nameOf(event),
                    last != null && last.eventId().equals(event.id()) ? last : parse(event, last));
        }
        return read;
    }

    /** A version that cannot be read does not break the federation up: the one before it stands until a restart. */
    private static Read parse(Event event, @Nullable Read last) {
        String which = "the list " + new Reason(Json.excerpt(PeerList.nameOf(event)));
        Read read;
        try {
            PeerList list = PeerList.of(event);
            String leftOut = which + " has entries that are no ws:// or wss:// address, or too many: " + list.leftOut()
                    + " left out";
            read = new Read(event.id(), Optional.of(list), Optional.of(leftOut).filter(any -> list.leftOut() > 0));
        } catch (Refused e) {
            String why = which + " is ignored: " + new Reason(e.verdict().reason());
            read = new Read(event.id(), last == null ? Optional.empty() : last.list(), Optional.of(why));
        }
        read.fault().ifPresent(fault -> LOG.warn("Following {}: {}", event.pubkey(), fault));
        return read;
    }

    private static Members membersOf(String key, Collection<Read> lists, String termsJson) {
        Peer terms = Peer.fromJson(Json.tree(termsJson));
        List<Filter> filters = terms.filters().contains(Filter.ALL)
                ? terms.filters()
                : Stream.concat(terms.filters().stream(), Stream.of(PeerList.by(key)))
                        .toList();
        Map<String, Peer> ring = new TreeMap<>();
        lists.stream()
                .flatMap(read -> read.list().stream())
                .flatMap(list -> list.relays().stream())
                .limit(PeerList.MAX_RELAYS)
                .forEach(relay -> ring.putIfAbsent(
                        Hex.encode(Sha256.of(relay.normalized())),
                        terms.withFilters(filters).asListed(relay.toString(), key)));
        Optional<String> fault = lists.isEmpty()
                ? Optional.of("the relay holds no list by this key yet")
                : lists.stream().flatMap(read -> read.fault().stream()).findFirst();
        return new Members(key, List.copyOf(ring.values()), fault);
    }

    private EventStore.Subscription watchLists() {
        Filter changes = Filter.ALL.withKinds(List.of(Kinds.PEER_LIST, Kinds.DELETION, Kinds.VANISH));
        return Watch.on(local.store(), changes, event -> {
            if (local.control().state().permissions().lists(Register.PEER_LISTS, event.pubkey())) {
                stale.set(true);
            }
        });
    }
}
