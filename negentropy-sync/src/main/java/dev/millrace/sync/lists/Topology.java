package dev.millrace.sync.lists;

import dev.millrace.schemas.api.Internal;
import dev.millrace.sync.Peer;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chooses whom to dial among one key's relays. Every member sorts them into the same ring and dials those at a few distances
 * ahead. Others dial it from as many behind, and any two are a few hops apart. For each of its choices that is down it dials the
 * next member that is up, so the ring stays closed however many die. One thread at a time owns it.
 */
@Internal
public final class Topology {
    /** With no more members than this, each dials all. */
    public static final int SHORT_LIST = 8;

    /** Only those below half of the ring are used, so that no two members dial each other. */
    private static final List<Integer> DISTANCES = List.of(1, 2, 5, 13, 34, 89, 233);

    private static final Duration SHUN = Duration.ofMinutes(5);

    /** By the id of the member that is down. */
    private final Map<String, Peer> standIns = new HashMap<>();

    private final Map<String, Instant> shunnedUntil = new HashMap<>();

    /** Whom this relay dials while all are up. */
    public static List<Peer> choices(List<Peer> ring, Predicate<Peer> isSelf) {
        int own = IntStream.range(0, ring.size())
                .filter(place -> isSelf.test(ring.get(place)))
                .findFirst()
                .orElse(-1);
        Stream<Peer> chosen = own < 0 || ring.size() <= SHORT_LIST
                ? ring.stream()
                : DISTANCES.stream()
                        .filter(distance -> 2 * distance < ring.size())
                        .map(distance -> ring.get((own + distance) % ring.size()));
        return chosen.filter(isSelf.negate()).toList();
    }

    /**
     * Whom to dial besides, at most one for each choice.
     *
     * @param down the ids of the peers that this node has tried and cannot reach
     */
    public List<Peer> standIns(
            List<Peer> ring, List<Peer> choices, Predicate<Peer> isSelf, Set<String> down, Instant now) {
        shunnedUntil.values().removeIf(now::isAfter);
        standIns.values().stream()
                .filter(peer -> down.contains(peer.id()))
                .forEach(peer -> shunnedUntil.put(peer.id(), now.plus(SHUN)));
        List<Peer> missing = choices.size() + 1 >= ring.size()
                ? List.of()
                : choices.stream().filter(peer -> down.contains(peer.id())).toList();
        standIns.keySet().retainAll(missing.stream().map(Peer::id).toList());
        standIns.values().removeIf(peer -> down.contains(peer.id()) || !ring.contains(peer) || choices.contains(peer));
        for (Peer choice : missing) {
            int place = ring.indexOf(choice);
            IntStream.range(1, standIns.containsKey(choice.id()) ? 0 : ring.size())
                    .mapToObj(ahead -> ring.get((place + ahead) % ring.size()))
                    .filter(peer -> !shunnedUntil.containsKey(peer.id())
                            && !choices.contains(peer)
                            && !standIns.containsValue(peer)
                            && !isSelf.test(peer))
                    .findFirst()
                    .ifPresent(peer -> standIns.put(choice.id(), peer));
        }
        return List.copyOf(standIns.values());
    }
}
