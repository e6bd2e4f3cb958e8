package dev.millrace.ops.federation;

import static dev.millrace.ops.federation.StandingPeerTest.eventually;
import static dev.millrace.ops.federation.StandingPeerTest.report;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.lists.FollowedLists;
import dev.millrace.sync.lists.PeerList;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Following and announcing lists of relays, on a closed relay whose members are scripted. */
class PeerListTest {
    private static TestRelay relay;

    @TempDir
    static Path data;

    private final Author convener = Author.stranger();
    private final ScriptedRelay first = new ScriptedRelay();
    private final ScriptedRelay second = new ScriptedRelay();
    private long date = Author.now() - 100;

    @BeforeAll
    static void start() {
        relay = TestRelay.start(
                data,
                "sync.allow_private=true",
                "access.mode=managed",
                "relay.owner=" + Author.stranger().pubkey());
    }

    @AfterAll
    static void stopRelay() {
        relay.close();
    }

    @AfterEach
    void stop() {
        unfollow(relay);
        first.close();
        second.close();
    }

    private void unfollow(TestRelay follower) {
        follower.node()
                .control()
                .write(List.of(Register.PEER_LISTS.remove(convener.pubkey())))
                .join();
    }

    private Event list(String... urls) {
        return PeerList.sign(convener.key(), "valley", List.of(urls), date++);
    }

    private static void store(TestRelay at, Event event) {
        try (TestClient client = at.connect()) {
            client.store(event);
        }
    }

    private Cli.Result follow(String... more) {
        return Cli.runHere(
                new FollowCommand(),
                data,
                Stream.concat(Stream.of(convener.pubkey()), Stream.of(more)).toArray(String[]::new));
    }

    private static List<String> peers() {
        return Json.tree(report(relay)).findValuesAsText("url");
    }

    @Test
    void aNewerListAddsAndDropsPeersAndLeavesThoseAddedByHand() {
        Peer byHand = new Peer(first.url() + "/by-hand", Direction.DOWN, Filter.ALL, false, 1);
        relay.node().control().write(byHand.add(Optional.empty())).join();
        first.add(list(relay.url(), first.url(), byHand.url()));

        assertThat(follow("--from", first.url()).out()).endsWith(": 3 relays listed\n");
        eventually(() -> report(relay).split("in step", -1).length == 3);
        assertThat(peers()).containsExactly(byHand.url(), first.url());
        assertThat(relay.get("/metrics").body()).contains("millrace_peer_in_step{peer=\"" + first.url() + "\"} 1");

        Event newer = list(second.url());
        first.add(newer);
        eventually(() -> second.events.containsKey(newer.id()) && first.connections() == 1);
        assertThat(peers()).containsExactly(byHand.url(), second.url());
        assertThat(relay.get("/metrics").body()).doesNotContain("peer=\"" + first.url() + "\"");

        assertThat(relay.run("peers", "unfollow", convener.pubkey()).status()).isZero();
        eventually(() -> second.connections() == 0);
        assertThat(peers()).containsExactly(byHand.url());
        relay.node().control().write(byHand.remove()).join();
    }

    @Test
    void aListThatCannotBeReadLeavesTheLastInForceAndADeletedOneDoesNot() {
        assertThat(follow().out()).contains("holds no list by this key yet");
        store(relay, list(first.url()));
        eventually(() -> first.connections() == 1);

        Event broken = convener.event(date++, Kinds.PEER_LIST, "{\"relays\":7}", "d|valley");
        store(relay, broken);
        eventually(() -> follow().out().contains("1 relay listed; the list \"valley\" is ignored"));

        store(relay, convener.event(date++, Kinds.DELETION, "", "e|" + broken.id()));
        eventually(() -> peers().isEmpty());
    }

    @Test
    void aRelayFindsItselfOnAListByItsKeyAndKnowsAMemberByTheMembers() {
        String own = relay.node().control().state().identity().orElseThrow().pubkey();
        Author member = Author.stranger();
        first.information = "{\"self\":\"" + own + "\"}";
        second.information = "{\"self\":\"" + member.pubkey() + "\"}";
        Introduction caller = Introduction.in(member.key().sign(1, Kinds.CLIENT_AUTH, Introduction.tags(true), ""))
                .orElseThrow();
        Callable<Optional<Origin>> callerOrigin =
                () -> caller.source(relay.node().control().state()).map(Source::origin);
        follow();

        store(relay, list(first.url(), second.url()));
        eventually(() ->
                peers().equals(List.of(second.url())) && callerOrigin.call().equals(Optional.of(Origin.PEER)));

        unfollow(relay);
        eventually(() -> callerOrigin.call().isEmpty());
    }

    @Test
    void aSearchSaysHowManyMembersOfALongListItDidNotAsk() {
        follow();
        store(
                relay,
                list(Stream.concat(
                                Stream.of(relay.url()),
                                IntStream.range(0, 11).mapToObj(path -> first.url() + "/" + path))
                        .toArray(String[]::new)));
        eventually(() -> peers().size() == 3);

        assertThat(relay.get("/api/search?q=wheel+scope:peers").body())
                .contains("\"partial\":true", "of 11 peers,", "8 had no link");
    }

    @Test
    void aListedPrivateAddressIsNotDialedByDefault() {
        TestRelay guarded = TestRelay.shared();
        Peer template = new Peer("", Direction.DOWN, Filter.ALL, false, 1);
        guarded.node()
                .control()
                .write(List.of(FollowedLists.follow(convener.pubkey(), template)))
                .join();
        try {
            store(guarded, list(first.url()));

            eventually(() -> report(guarded).contains("sync.allow_private would allow it"));
            assertThat(first.targetsAsked).isEmpty();
        } finally {
            unfollow(guarded);
        }
    }

    @Test
    void aMistypedFilterAndARuleThatKeepsListsOutAreNamed() {
        assertThat(follow("--filter", "{\"kind\":[1]}").err()).contains("\"kind\" is unknown");

        relay.node()
                .control()
                .write(List.of(Register.DENIED_KINDS.put("39105", "")))
                .join();
        String followed = follow().out();
        relay.node()
                .control()
                .write(List.of(Register.DENIED_KINDS.remove("39105")))
                .join();

        assertThat(followed).contains("admin allowkind 39105");
    }

    @Test
    void announcingTwiceInASecondLeavesTheSecondList(@TempDir Path folder) throws IOException {
        follow();
        String keyFile = Files.writeString(folder.resolve("key"), convener.key().secretHex())
                .toString();
        Cli.runHere(new AnnounceCommand(), data, "--key-file", keyFile, first.url());

        Cli.Result signed = Cli.runHere(new AnnounceCommand(), data, "--key-file", keyFile, second.url());
        Cli.Result own = Cli.runHere(new AnnounceCommand(), data, "--name", "own", "relay.example");

        assertThat(relay.heldIds(PeerList.filterFor(convener.pubkey())))
                .containsExactly(EventJson.parse(signed.out()).id());
        assertThat(EventJson.parse(own.out()).content()).isEqualTo("{\"relays\":[\"wss://relay.example\"]}");
        eventually(() -> peers().equals(List.of(second.url())));
    }
}
