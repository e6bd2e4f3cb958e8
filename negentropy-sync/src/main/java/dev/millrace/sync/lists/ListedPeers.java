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
    /** A relay waits so long to find itself on a long list, before it takes itself for an outsider and dials all. */
    private static final Duration SURVEY_WAIT = Duration.ofSeconds(5);

    /** What follows from the lists, the relay's own addresses and the members' keys. */
    private record Choices(
            List<FollowedLists.Members> lists,
            List<String> ownUrls,
            Map<String, String> keys,
            Map<String, Peer> byId,
            Set<Peer> own,
            Map<String, List<Peer>> byKey) {}

    private final Control control;
    private final Scheduler scheduler;
    private final FollowedLists lists;
    private final KeySurvey survey;

    // Guarded by this.
    private Choices choices = new Choices(List.of(), List.of(), Map.of(), Map.of(), Set.of(), Map.of());
    private final Map<String, Topology> topologies = new HashMap<>();
    private final Map<String, Long> firstSeenNanos = new HashMap<>();
    private List<Peer> standIns = List.of();

    public ListedPeers(
            LocalRelay local, Scheduler scheduler, Function<Peer, CompletableFuture<RelayInformation>> information) {
        control = local.control();
        this.scheduler = scheduler;
        lists = new FollowedLists(local, scheduler);
        survey = new KeySurvey(control, scheduler, information);
    }

    public List<FollowedLists.Members> followed() {
        return lists.members().orElse(List.of());
    }

    /** Those that this relay links to, on whichever node. One may come twice. */
    public synchronized List<Peer> chosen() {
        lists.members().ifPresent(this::choose);
        return Stream.concat(choices.byKey().values().stream().flatMap(List::stream), standIns.stream())
                .toList();
    }

    /** The ids of all the listed relays but this one, in a new set. */
    public synchronized Set<String> otherMembers() {
        Set<String> ids = new HashSet<>(choices.byId().keySet());
        choices.own().forEach(peer -> ids.remove(peer.id()));
        return ids;
    }

    /**
     * Those that this node is to link to now. Only the worker of the links calls it.
     *
     * @param down the ids of the peers that it has tried and cannot reach. Their stand-ins fall to it too.
     */
    public List<Peer> plan(Predicate<String> share, Set<String> down) {
        Optional<List<FollowedLists.Members>> members = lists.members();
        if (members.isEmpty()) {
            return List.of();
        }
        boolean surveyed = survey.advance(choose(members.get()).byId(), share);
        return plan(choose(members.get()), surveyed, share, down);
    }

    @Override
    public void close() {
        lists.close();
    }

    private synchronized List<Peer> plan(Choices now, boolean surveyed, Predicate<String> share, Set<String> down) {
        List<Peer> planned = new ArrayList<>();
        List<Peer> extra = new ArrayList<>();
        for (FollowedLists.Members members : now.lists()) {
            List<Peer> chosen = requireNonNull(now.byKey().get(members.key()));
            if (!chosen.isEmpty() && mayStart(members.key(), surveyed || chosen.size() <= Topology.SHORT_LIST)) {
                chosen.stream().filter(peer -> share.test(peer.id())).forEach(planned::add);
                extra.addAll(topologies
                        .computeIfAbsent(members.key(), key -> new Topology())
                        .standIns(members.peers(), chosen, now.own()::contains, down, scheduler.now()));
            }
        }
        topologies.keySet().retainAll(now.byKey().keySet());
        firstSeenNanos.keySet().retainAll(now.byKey().keySet());
        standIns = extra;
        planned.addAll(extra);
        return planned;
    }

    /** Once a key's links have started they go on, whatever a later list leaves to find out. */
    private boolean mayStart(String key, boolean placeKnown) {
        long since = firstSeenNanos.computeIfAbsent(key, any -> scheduler.nanoTime());
        return topologies.containsKey(key) || placeKnown || scheduler.nanoTime() - since > SURVEY_WAIT.toNanos();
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
        Set<Peer> own = new HashSet<>();
        Map<String, List<Peer>> byKey = new TreeMap<>();
        for (FollowedLists.Members list : members) {
            for (Peer peer : list.peers()) {
                String id = peer.id();
                if (ownUrls.contains(id)) {
                    own.add(peer);
                    continue;
                }
                byId.putIfAbsent(id, peer);
                if (ownKey.isPresent() && ownKey.get().equals(keys.get(id))) {
                    own.add(peer);
                }
            }
            byKey.put(list.key(), Topology.choices(list.peers(), own::contains));
        }
        choices = new Choices(members, ownUrls, keys, byId, own, byKey);
        return choices;
    }
}
