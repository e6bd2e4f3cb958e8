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
 * Chooses which of one key's relays to dial. Every member sorts them into the same ring and dials those at a few fixed
 * distances ahead. It is dialed from the same distances behind, so any two members are a few hops apart. For each
 * chosen member that is down it dials the next one that is up, so the ring stays connected however many fail. One
 * thread at a time owns it.
 */
@Internal
public final class Topology {
    /** With no more members than this, each dials all. */
    public static final int MAX_FULL_MESH_SIZE = 8;

    /** Only those below half of the ring are used, so that no two members dial each other. */
    private static final List<Integer> DISTANCES = List.of(1, 2, 5, 13, 34, 89, 233);

    private static final Duration EXCLUSION_DURATION = Duration.ofMinutes(5);

    /** By the id of the member that is down. */
    private final Map<String, Peer> substitutes = new HashMap<>();

    private final Map<String, Instant> excludedUntil = new HashMap<>();

    /** The members that this relay dials while all are up. */
    public static List<Peer> choices(List<Peer> ring, Predicate<Peer> isSelf) {
        int ownPosition = IntStream.range(0, ring.size())
                .filter(position -> isSelf.test(ring.get(position)))
                .findFirst()
                .orElse(-1);
        Stream<Peer> chosen = ownPosition < 0 || ring.size() <= MAX_FULL_MESH_SIZE
                ? ring.stream()
                : DISTANCES.stream()
                        .filter(distance -> 2 * distance < ring.size())
                        .map(distance -> ring.get((ownPosition + distance) % ring.size()));
        return chosen.filter(isSelf.negate()).toList();
    }

    /**
     * The substitutes to dial, at most one for each chosen member that is down.
     *
     * @param down the ids of the peers that this node has tried and cannot reach
     */
    public List<Peer> substitutes(
            List<Peer> ring, List<Peer> choices, Predicate<Peer> isSelf, Set<String> down, Instant now) {
        excludedUntil.values().removeIf(now::isAfter);
        substitutes.values().stream()
                .filter(peer -> down.contains(peer.id()))
                .forEach(peer -> excludedUntil.put(peer.id(), now.plus(EXCLUSION_DURATION)));
        List<Peer> missing = choices.size() + 1 >= ring.size()
                ? List.of()
                : choices.stream().filter(peer -> down.contains(peer.id())).toList();
        substitutes.keySet().retainAll(missing.stream().map(Peer::id).toList());
        substitutes
                .values()
                .removeIf(peer -> down.contains(peer.id()) || !ring.contains(peer) || choices.contains(peer));
        for (Peer choice : missing) {
            int position = ring.indexOf(choice);
            IntStream.range(1, substitutes.containsKey(choice.id()) ? 0 : ring.size())
                    .mapToObj(offset -> ring.get((position + offset) % ring.size()))
                    .filter(peer -> !excludedUntil.containsKey(peer.id())
                            && !choices.contains(peer)
                            && !substitutes.containsValue(peer)
                            && !isSelf.test(peer))
                    .findFirst()
                    .ifPresent(peer -> substitutes.put(choice.id(), peer));
        }
        return List.copyOf(substitutes.values());
    }
}
