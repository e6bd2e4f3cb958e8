package dev.millrace.ops.federation;

import static dev.millrace.ops.federation.StandingPeerTest.eventually;
import static dev.millrace.ops.federation.StandingPeerTest.report;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.SharedData;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.GroupRules;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Intake;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/** Three real relays, each the peer of both others. The tests are steps of one story, since starting them is slow. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class RingTest {
    private static final List<TestRelay> RING = new ArrayList<>();
    private static final Author ANN = Author.named("ann");

    @TempDir
    static Path folder;

    @BeforeAll
    static void start() {
        IntStream.range(0, 3)
                .forEach(i -> RING.add(TestRelay.start(folder.resolve("" + i), "limits.rate_limit=false")));
        for (int i = 0; i < 3; i++) {
            link(i, (i + 1) % 3, false);
            link(i, (i + 2) % 3, false);
        }
        eventually(() -> RING.stream().allMatch(relay -> report(relay).split("live", -1).length == 3));
    }

    @AfterAll
    static void stop() {
        RING.parallelStream().forEach(TestRelay::close);
    }

    private static void link(int from, int to, boolean trusted) {
        Peer peer = new Peer(RING.get(to).url(), Direction.BOTH, Filter.ALL, trusted, System.currentTimeMillis());
        String key =
                RING.get(to).node().control().state().identity().orElseThrow().pubkey();
        RING.get(from)
                .node()
                .control()
                .write(peer.add(Optional.of(key).filter(given -> !trusted)))
                .join();
    }

    private static void store(int relay, Event... events) {
        try (TestClient client = RING.get(relay).connect()) {
            client.as(ANN).store(events);
        }
    }

    private static boolean holds(int relay, Event event) {
        return !RING.get(relay).heldIds(Filter.ALL.withIds(Set.of(event.id()))).isEmpty();
    }

    /** Whatever the relay had sent or been asked for before this has arrived once it has. */
    private static void spreadFrom(int relay) {
        Event marker = Author.stranger().note("marker");
        store(relay, marker);
        eventually(() -> IntStream.range(0, 3).allMatch(i -> holds(i, marker)));
    }

    private static JsonNode peerOf(int relay, int other) {
        return Json.tree(RING.get(relay).run("peers", "list", "--json").out())
                .valueStream()
                .filter(peer -> peer.path("url").asText().equals(RING.get(other).url()))
                .findFirst()
                .orElseThrow();
    }

    @Test
    @Order(1)
    void anEventIsStoredOnceOnEachAndNeverReturnsToWhereItCameFrom() throws IOException {
        Event note = ANN.note("round the ring");
        SecretKey key = RING.get(0).node().control().state().identity().orElseThrow();
        List<String> echoes = new CopyOnWriteArrayList<>();
        try (RelayConnection asFirst = RelayConnection.open(RING.get(1).url(), ClientOptions.DEFAULTS.withKey(key));
                TestClient watcher = RING.get(1).connect()) {
            asFirst.authenticate(Introduction.tags(false));
            asFirst.subscribe(List.of(Filter.ALL), event -> echoes.add(event.id()))
                    .await();
            watcher.subscribe("all", Filter.ALL);

            assertThat(asFirst.publish(Unverified.of(note)).await().accepted()).isTrue();
            eventually(() -> holds(2, note) && holds(0, note));
            spreadFrom(1);
            eventually(() -> !echoes.isEmpty());

            assertThat(watcher.liveSoFar("all")).containsOnlyOnce(note);
            assertThat(echoes).doesNotContain(note.id());
        }
    }

    @Test
    @Order(2)
    void privateAndProtectedEventsTravelOnlyWhereTrustIsMutual() {
        Event[] secrets = new Event[4];
        for (int i = 0; i < 2; i++) {
            secrets[2 * i] = ANN.event(Author.now(), Kinds.DIRECT_MESSAGE, "on " + i);
            secrets[2 * i + 1] = ANN.note("on " + i, "-");
            store(i, secrets[2 * i], secrets[2 * i + 1]);
        }
        link(0, 1, true);
        link(2, 0, true);
        link(1, 2, true);
        eventually(() -> RING.stream()
                .allMatch(
                        relay -> report(relay).matches(".*has not marked this relay as trusted\",\"state\":\"live.*")));
        assertThat(Stream.of(secrets))
                .allMatch(event ->
                        IntStream.range(0, 3).filter(i -> holds(i, event)).count() == 1);

        link(1, 0, true);
        eventually(() -> Stream.of(secrets).allMatch(event -> holds(0, event) && holds(1, event)));
        Event live = ANN.event(Author.now(), Kinds.GIFT_WRAP, "live");
        store(0, live);
        eventually(() -> holds(1, live));
        spreadFrom(0);
        assertThat(Stream.concat(Stream.of(secrets), Stream.of(live))).noneMatch(event -> holds(2, event));
    }

    @Test
    @Order(3)
    void aRelayThatWasAwayCatchesUpAndBringsNothingDeletedBack() {
        Event deleted = ANN.note("regretted");
        store(2, deleted);
        eventually(() -> holds(0, deleted) && holds(1, deleted));
        int port = RING.get(2).port();
        RING.get(2).close();
        Event backDated = ANN.event(1_600_000_000, Kinds.NOTE, "back-dated");
        store(0, backDated, ANN.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id()));

        RING.set(2, TestRelay.start(folder.resolve("2"), port, "limits.rate_limit=false"));

        eventually(() -> holds(2, backDated) && IntStream.range(0, 3).noneMatch(i -> holds(i, deleted)));
        eventually(() -> peerOf(2, 0).at("/last_pass/finished").asBoolean());
    }

    @Test
    @Order(4)
    void thirdsOfTheRealEventsConvergeAndThenNothingMoves() throws IOException {
        List<String> lines = Files.readAllLines(SharedData.file("real-events.jsonl"));
        Set<String> held = Set.copyOf(Files.readAllLines(SharedData.file("real-events.held.txt")));
        link(0, 2, true);
        link(2, 1, true);
        Set<String> before = new HashSet<>();
        RING.forEach(relay -> before.addAll(relay.heldIds(Filter.ALL)));

        for (int i = 0; i < lines.size(); i++) {
            Intake intake = RING.get(i % 3).node().intake();
            Unverified event = Json.read(lines.get(i).getBytes(UTF_8), skimming(lines.get(i)));
            TestRelay.call(() -> {
                intake.awaitRoom();
                return event.fault().isPresent() ? null : intake.submit(new Request.Publish(event, Source.IMPORT));
            });
        }

        Set<String> expected = new HashSet<>(held);
        expected.addAll(before);
        await().atMost(TestRelay.TIMEOUT.multipliedBy(3))
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> RING.stream()
                        .allMatch(relay -> Set.copyOf(relay.heldIds(Filter.ALL)).equals(expected)));
        assertThat(RING.get(0).run("sync", RING.get(1).url()).out())
                .contains("needed 0, sent 0, received 0, refused 0");
    }

    @Test
    @Order(5)
    void aTrustedPeerMovesAGroupIn() {
        Author member = Author.stranger();
        Event[] history = {
            ANN.event(10, GroupKinds.CREATE, "", "h|mill", "private"),
            ANN.event(11, GroupKinds.PUT_USER, "", "h|mill", "p|" + member.pubkey()),
            member.event(12, 9, "long ago", "h|mill")
        };
        TestRelay host = RING.get(1);
        host.node()
                .control()
                .write(List.of(new GroupRules(true, false, 10).toChange()))
                .join();
        store(0, history);
        eventually(() -> Stream.of(history).allMatch(event -> holds(1, event)));

        assertThat(host.run("admin", "adoptgroup", "mill", ANN.pubkey()).out()).contains(member.pubkey());
        try (TestClient inside = host.connect().as(member);
                TestClient outside = host.connect().as(Author.stranger())) {
            assertThat(inside.query("{'kinds':[9],'#h':['mill']}")).containsExactly(history[2]);
            assertThat(outside.query("{'#h':['mill']}")).isEmpty();
        }
    }

    @Test
    @Order(6)
    void aPrivateGroupStaysAtHomeAndNoStrangerWritesToItThroughATrustedPeer() {
        Event intruding = Author.stranger().event(Author.now(), 9, "not a member", "h|loft");
        Filter group = Filter.ALL.withTag("h", List.of("loft"));
        store(1, ANN.event(Author.now(), GroupKinds.CREATE, "", "h|loft", "private", "hidden", "restricted"));
        store(
                1,
                ANN.event(Author.now(), GroupKinds.INVITE, "", "h|loft", "code|sesame"),
                ANN.event(Author.now(), 9, "the secret", "h|loft"));
        store(0, intruding);
        spreadFrom(0);
        spreadFrom(1);
        RING.get(0).run("sync", RING.get(1).url());

        assertThat(holds(1, intruding)).isFalse();
        for (int peer : List.of(0, 2)) {
            assertThat(RING.get(peer).heldIds(group)).containsExactly(intruding.id());
            assertThat(RING.get(peer).heldIds(Filter.ALL.withTag("d", List.of("loft"))))
                    .isEmpty();
        }
        assertThat(RING.get(0).run("sync", RING.get(1).url()).out())
                .contains("needed 0, sent 0, received 0, refused 0");
    }

    @Test
    @Order(7)
    void aPeerWithholdsWhatItHasOfAGroupThatItsTrustedHostCallsPrivate() {
        eventually(() -> RING.get(0)
                .node()
                .control()
                .state()
                .permissions()
                .groups()
                .withheld()
                .list()
                .containsKey("mill"));

        assertThat(RING.get(0).heldIds(Filter.ALL.withTag("h", List.of("mill"))))
                .isNotEmpty();
        try (TestClient outside = RING.get(0).connect()) {
            assertThat(outside.query("{'#h':['mill']}")).isEmpty();
        }
    }

    @Test
    @Order(8)
    void aKindThatIsKeptToMembersGoesOnlyToATrustedPeerThatKeepsItSoOrIsLetIn() {
        for (int relay : List.of(0, 1)) {
            RING.get(relay)
                    .node()
                    .control()
                    .write(List.of(Register.POLICY.put(Policy.NAME, "{\"kind\":{\"4242\":{\"read\":\"MEMBERS\"}}}")))
                    .join();
        }
        Event kept = ANN.event(Author.now(), 4242, "for members");
        store(0, kept);
        link(0, 2, true);
        link(1, 0, true);
        link(2, 0, true);

        eventually(() -> holds(1, kept));
        eventually(() -> report(RING.get(2)).contains("mutual, but the peer keeps back"));
        RING.get(2).run("sync", RING.get(0).url());
        assertThat(holds(2, kept)).isFalse();

        String key =
                RING.get(2).node().control().state().identity().orElseThrow().pubkey();
        RING.get(0)
                .node()
                .control()
                .write(List.of(Register.READERS.put(key, "")))
                .join();
        eventually(() -> holds(2, kept));
    }

    private static Json.Reading<Unverified> skimming(String line) {
        return parser -> Unverified.skim(parser, line.getBytes(UTF_8));
    }
}
