package dev.millrace.ops.federation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A real relay with standing peers that the test scripts. */
class StandingPeerTest {
    private static final TestRelay RELAY = TestRelay.shared();

    private final Author ann = Author.stranger();
    private final Filter anns = Filter.ALL.withAuthors(Set.of(ann.pubkey()));
    private final ScriptedRelay peer = new ScriptedRelay();
    private final TestClient client = RELAY.connect();
    private final List<Peer> added = new ArrayList<>();

    @AfterEach
    void stop() {
        added.forEach(each -> RELAY.node().control().write(each.remove()).join());
        client.close();
        peer.close();
    }

    static void eventually(Callable<Boolean> condition) {
        await().atMost(TestRelay.TIMEOUT).pollInterval(Duration.ofMillis(20)).until(condition);
    }

    static String report(TestRelay relay) {
        ObjectNode status = Json.object();
        relay.node().addReports(status);
        return status.path("peers").toString();
    }

    private void add(ScriptedRelay other) {
        Peer standing = new Peer(other.url(), Direction.BOTH, anns, false, 1);
        added.add(standing);
        RELAY.node().control().write(standing.add(Optional.empty())).join();
    }

    private boolean holds(Event event) {
        return RELAY.heldIds(anns).contains(event.id());
    }

    @Test
    void streamsBothWaysWithNoEchoAndCatchesUpAfterAnOutage() {
        assertThat(RELAY.run(
                                "peers",
                                "add",
                                peer.url(),
                                "--filter",
                                FilterJson.write(anns).toString())
                        .status())
                .isZero();
        eventually(() -> report(RELAY).contains("live"));
        Event backDated = ann.event(1_600_000_000, 1, "theirs");
        Event ours = ann.note("ours");

        peer.add(backDated);
        eventually(() -> holds(backDated));
        client.store(ours);
        eventually(() -> peer.events.containsKey(ours.id()));
        assertThat(peer.idsPublished()).containsExactly(ours.id());

        Event missedHere = ann.event(1_500_000_000, 1, "missed here");
        Event missedThere = ann.note("missed there");
        peer.events.put(missedHere.id(), missedHere);
        peer.hangUp();
        client.store(missedThere);
        eventually(() -> holds(missedHere)
                && peer.events.containsKey(missedThere.id())
                && report(RELAY).contains("live"));

        JsonNode listed = Json.tree(RELAY.run("peers", "list", "--json").out()).get(0);
        assertThat(listed.at("/totals/received").asInt()).isEqualTo(2);
        assertThat(listed.at("/last_error/message").asText()).contains("connection was lost");
        assertThat(RELAY.run("peers", "remove", peer.url()).status()).isZero();
        eventually(() -> peer.connections() == 0);
    }

    @Test
    void aSilentPeerDelaysNoOther() {
        try (ScriptedRelay silent =
                new ScriptedRelay().on("REQ", (other, request) -> {}).on("EVENT", (other, event) -> {})) {
            add(silent);
            eventually(() -> !silent.received("REQ").isEmpty());
            add(peer);
            Event note = ann.note("hello");

            client.store(note);

            eventually(() -> peer.events.containsKey(note.id()));
            assertThat(silent.received("NEG-OPEN")).as("it is still awaited").isEmpty();
        }
    }

    @Test
    void subscribesAgainWhenThePeerClosesTheStream() {
        Event missed = ann.note("missed");
        peer.on("REQ", (other, request) -> {
            if (peer.received("REQ").size() == 1) {
                other.send("EOSE", request.get(1));
                other.send("CLOSED", request.get(1), "error: restarting");
            } else {
                peer.events.put(missed.id(), missed);
                other.handleNormally(request);
            }
        });

        add(peer);

        eventually(() -> holds(missed));
    }

    @Test
    void aPeerThatKeepsForgingIsLeftToCoolDown() {
        add(peer);
        eventually(() -> report(RELAY).contains("live"));
        String signature = ann.note("signed").sig();

        for (int i = 0; i < 100; i++) {
            Event note = ann.note("forged " + i);
            peer.add(new Event(note.id(), note.pubkey(), note.createdAt(), 1, List.of(), note.content(), signature));
        }

        eventually(() -> report(RELAY).contains("cooling, health 0") && peer.connections() == 0);
        assertThat(RELAY.heldIds(anns)).isEmpty();
    }

    @Test
    void theNodesOfAClusterShareThePeersAndTakeOverFromOneThatLeaves() {
        List<String> urls = IntStream.range(0, 20)
                .mapToObj(i -> "wss://relay" + i + ".example")
                .toList();
        try (PeerAssignment first = new PeerAssignment(RELAY.node().log(), RELAY.node()::fail)) {
            try (PeerAssignment second = new PeerAssignment(RELAY.node().log(), RELAY.node()::fail)) {
                eventually(() -> urls.stream().anyMatch(first)
                        && urls.stream().anyMatch(second)
                        && urls.stream().allMatch(url -> first.test(url) != second.test(url)));
            }
            eventually(() -> urls.stream().allMatch(first));
        }
    }
}
