package dev.millrace.ops.federation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.monitor.PeerMonitor;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** One test, since two monitors on one relay would withdraw each other's records. */
class MonitorTest {
    private static final Node NODE = TestRelay.shared().node();

    private final ScriptedRelay open = new ScriptedRelay();
    private final ScriptedRelay closed = new ScriptedRelay();
    private final List<KnownPeer> peers = new CopyOnWriteArrayList<>();

    @AfterEach
    void stop() {
        open.close();
        closed.close();
    }

    private AutoCloseable monitor(Predicate<String> share) {
        return new PeerMonitor(Federation.localRelay(NODE), () -> List.copyOf(peers), share, Duration.ofSeconds(10))
                .start(() -> true, NODE::fail);
    }

    private void add(String url) {
        peers.add(new KnownPeer(new Peer(url, Direction.DOWN, Filter.ALL, false, 1), ClientOptions.DEFAULTS));
    }

    private static List<Event> own(Filter filter) {
        String key = NODE.control().state().identity().orElseThrow().pubkey();
        try (Snapshot snapshot = NODE.store().snapshot()) {
            return snapshot.events(filter.withAuthors(List.of(key)).withLimit(10), Visibility.EVERYTHING);
        }
    }

    private static List<Event> records(ScriptedRelay peer) {
        return own(Filter.ALL.withKinds(List.of(30_166)).withTag("d", List.of(peer.url() + "/")));
    }

    private static Event awaitRecord(ScriptedRelay peer) {
        return await().atMost(TestRelay.TIMEOUT)
                .until(() -> records(peer), found -> !found.isEmpty())
                .get(0);
    }

    @Test
    void aPeerHasARecordFromTheNodeThatItFallsToUntilItIsRemoved() throws Exception {
        open.information = "{\"name\":\"\\u001b[2J\\ud800\",\"supported_nips\":[1,77]}";
        closed.information = "{\"limitation\":{\"auth_required\":false}}";
        closed.on("REQ", (client, request) -> client.send("CLOSED", request.get(1), "auth-required: members only"));
        add(open.url() + "/?token=very-secret");
        add(closed.url());
        Event first;
        try (AutoCloseable monitor = monitor(open.url()::equals)) {
            first = awaitRecord(open);
        }
        assertThat(first.tagValues("N")).containsExactly("1", "77");
        assertThat(first.tag("rtt-read")).isPresent();
        assertThat(first.expiresAt()).isEqualTo(first.createdAt() + 3 * 3600);
        assertThat(Json.tree(first.content()).path("name").asText()).isEqualTo("\u001b[2J?");
        assertThat(first.toString()).doesNotContain("very-secret");
        assertThat(closed.targetsAsked).isEmpty();
        assertThat(own(Filter.ALL.withKinds(List.of(10_166)))).isEmpty();

        try (AutoCloseable monitor = monitor(url -> true)) {
            Event second = awaitRecord(closed);
            assertThat(second.tagValues("R")).containsExactly("auth");
            assertThat(second.tag("rtt-read")).isEmpty();
            assertThat(own(Filter.ALL.withKinds(List.of(10_166))).get(0).tags())
                    .contains(List.of("frequency", "3600"), List.of("timeout", "10000"), List.of("c", "nip11"));

            peers.remove(0);
            await().atMost(TestRelay.TIMEOUT).until(() -> records(open).isEmpty());
        }
        assertThat(own(Filter.ALL.withKinds(List.of(5)).withTag("e", List.of(first.id()))))
                .hasSize(1);
        assertThat(records(closed)).hasSize(1);
        assertThat(open.received("REQ")).as("a restart checks nothing again").hasSize(1);
    }
}
