package dev.millrace.sync.lists;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TopologyTest {
    private static List<Peer> ring(int size) {
        return IntStream.range(0, size)
                .mapToObj(number -> new Peer("wss://r" + number + ".example", Direction.BOTH, Filter.ALL, false, 1))
                .toList();
    }

    @Test
    void anOutsiderAndAMemberOfAShortListDialAllOthers() {
        assertThat(Topology.choices(ring(100), peer -> false)).hasSize(100);
        assertThat(Topology.choices(ring(8), ring(8).get(3)::equals)).hasSize(7);
    }

    @ParameterizedTest
    @ValueSource(ints = {9, 10, 26, 100, 300})
    void membersOfALongListDialAFewAndNoTwoDialEachOther(int size) {
        List<Peer> ring = ring(size);
        for (Peer member : ring) {
            assertThat(Topology.choices(ring, member::equals))
                    .hasSizeBetween(2, 6)
                    .noneMatch(other -> Topology.choices(ring, other::equals).contains(member));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 50, 90, 97})
    void theLivingStayConnectedHoweverManyDie(int dying) {
        List<Peer> ring = ring(100);
        List<Peer> shuffled = new ArrayList<>(ring);
        Collections.shuffle(shuffled, new Random(dying));
        List<Peer> living = shuffled.subList(dying, ring.size());
        Map<Peer, List<Peer>> dialed = new HashMap<>();
        living.forEach(member -> dialed.put(member, stableLinks(ring, member, living)));

        Set<Peer> reached = new HashSet<>(living.subList(0, 1));
        living.forEach(round -> dialed.forEach((member, others) -> {
            if (reached.contains(member) || others.stream().anyMatch(reached::contains)) {
                reached.add(member);
                others.stream().filter(living::contains).forEach(reached::add);
            }
        }));

        assertThat(reached).containsExactlyInAnyOrderElementsOf(living);
        assertThat(dialed.values()).allMatch(others -> others.size() <= 10);
    }

    /** Dials, learns who is down, and chooses again until nothing changes. */
    private static List<Peer> stableLinks(List<Peer> ring, Peer member, List<Peer> living) {
        Topology topology = new Topology();
        List<Peer> choices = Topology.choices(ring, member::equals);
        List<Peer> links = List.of();
        for (List<Peer> next = choices; !next.equals(links); ) {
            links = next;
            Set<String> down = links.stream()
                    .filter(peer -> !living.contains(peer))
                    .map(Peer::id)
                    .collect(Collectors.toSet());
            next = Stream.concat(
                            choices.stream(),
                            topology.substitutes(ring, choices, member::equals, down, Instant.EPOCH).stream())
                    .toList();
        }
        return links;
    }
}
