package dev.millrace.sync.lists;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Scheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Turns the followed lists into the peers to link to. Safe on any thread. */
@Internal
public final class ListedPeers implements AutoCloseable {
    /** How long the relay waits to find itself on a long list, before it assumes that it is absent and dials all. */
    private static final Duration KEY_DISCOVERY_TIMEOUT = Duration.ofSeconds(5);

    /** The peers chosen for given lists, own addresses and member keys. Cached until one of those changes. */
    private record Choices(
            List<FollowedLists.Members> lists,
            List<String> ownUrls,
            Map<String, String> keys,
            Map<String, Peer> byId,
            Set<Peer> ownEntries,
            Map<String, List<Peer>> byKey) {}

    private final Control control;
    private final Scheduler scheduler;
    private final FollowedLists lists;
    private final PeerKeyDiscovery keyDiscovery;

    // Guarded by this.
    private Choices choices = new Choices(List.of(), List.of(), Map.of(), Map.of(), Set.of(), Map.of());
    private final Map<String, Topology> topologies = new HashMap<>();
    private final Map<String, Long> firstSeenNanos = new HashMap<>();
    private List<Peer> substitutes = List.of();

    public ListedPeers(
            LocalRelay local, Scheduler scheduler, Function<Peer, CompletableFuture<RelayInformation>> information) {
        control = local.control();
        this.scheduler = scheduler;
        lists = new FollowedLists(local, scheduler);
        keyDiscovery = new PeerKeyDiscovery(control, scheduler, information);
    }

    public List<FollowedLists.Members> followed() {
        return lists.members().orElse(List.of());
    }

    /** The listed peers that this relay links to, on any node. May contain duplicates. */
    public synchronized List<Peer> chosen() {
        lists.members().ifPresent(this::choose);
        return Stream.concat(choices.byKey().values().stream().flatMap(List::stream), substitutes.stream())
                .toList();
    }

    /** The ids of all the listed relays but this one, in a new set. */
    public synchronized Set<String> otherMembers() {
        Set<String> ids = new HashSet<>(choices.byId().keySet());
        choices.ownEntries().forEach(peer -> ids.remove(peer.id()));
        return ids;
    }

    /**
     * The listed peers that this node should link to now. Only the {@code Links} worker calls it.
     *
     * @param down the ids of the peers that this node cannot reach. It also links to their substitutes.
     */
    public List<Peer> plan(Predicate<String> isAssigned, Set<String> down) {
        Optional<List<FollowedLists.Members>> members = lists.members();
        if (members.isEmpty()) {
            return List.of();
        }
        boolean keysDiscovered = keyDiscovery.advance(choose(members.get()).byId(), isAssigned);
        return plan(choose(members.get()), keysDiscovered, isAssigned, down);
    }

    @Override
    public void close() {
        lists.close();
    }

    private synchronized List<Peer> plan(
            Choices current, boolean keysDiscovered, Predicate<String> isAssigned, Set<String> down) {
        List<Peer> planned = new ArrayList<>();
        List<Peer> extra = new ArrayList<>();
        for (FollowedLists.Members members : current.lists()) {
            List<Peer> chosen = requireNonNull(current.byKey().get(members.key()));
            if (!chosen.isEmpty()
                    && mayStart(members.key(), keysDiscovered || chosen.size() <= Topology.MAX_FULL_MESH_SIZE)) {
                chosen.stream().filter(peer -> isAssigned.test(peer.id())).forEach(planned::add);
                extra.addAll(topologies
                        .computeIfAbsent(members.key(), key -> new Topology())
                        .substitutes(members.peers(), chosen, current.ownEntries()::contains, down, scheduler.now()));
            }
        }
        topologies.keySet().retainAll(current.byKey().keySet());
        firstSeenNanos.keySet().retainAll(current.byKey().keySet());
        substitutes = extra;
        planned.addAll(extra);
        return planned;
    }

    /** Once a key's links have started they stay up, even while a later list's keys are being discovered. */
    private boolean mayStart(String key, boolean ringPositionKnown) {
        long since = firstSeenNanos.computeIfAbsent(key, any -> scheduler.nanoTime());
        return topologies.containsKey(key)
                || ringPositionKnown
                || scheduler.nanoTime() - since > KEY_DISCOVERY_TIMEOUT.toNanos();
    }

    private synchronized Choices choose(List<FollowedLists.Members> members) {
        ControlState state = control.state();
        List<String> ownUrls = state.rules().relayUrls();
        Map<String, String> keys = state.section(Peer.LISTED_KEYS);
        if (members.equals(choices.lists()) && ownUrls.equals(choices.ownUrls()) && keys.equals(choices.keys())) {
            return choices;
        }
        Optional<String> ownKey = state.identity().map(SecretKey::pubkey);
        Map<String, Peer> byId = new LinkedHashMap<>();
        Set<Peer> ownEntries = new HashSet<>();
        Map<String, List<Peer>> byKey = new TreeMap<>();
        for (FollowedLists.Members list : members) {
            for (Peer peer : list.peers()) {
                String id = peer.id();
                if (ownUrls.contains(id)) {
                    ownEntries.add(peer);
                    continue;
                }
                byId.putIfAbsent(id, peer);
                if (ownKey.isPresent() && ownKey.get().equals(keys.get(id))) {
                    ownEntries.add(peer);
                }
            }
            byKey.put(list.key(), Topology.choices(list.peers(), ownEntries::contains));
        }
        choices = new Choices(members, ownUrls, keys, byId, ownEntries, byKey);
        return choices;
    }
}
