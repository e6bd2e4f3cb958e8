package dev.millrace.ops.search;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestClient.Answer;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Request;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code scope:peers} on a real relay. Its peers sync only an author who writes nothing, so no hit comes by sync. */
class PeerSearchTest {
    private static final String[] SETTINGS = {
        "search.peers_wait_ms=30000",
        "search.peers_per_client_per_minute=1000",
        "access.read=anyone",
        "access.inbox_kinds=24133"
    };

    private static TestRelay relay;

    private final Author ann = Author.stranger();
    private final String word = "w" + ann.pubkey().substring(0, 12);
    private final Filter search = Filter.ALL.withSearch(word + " scope:peers");
    private final long now = Author.now();
    private final TestClient client = relay.connect();
    private final List<AutoCloseable> cleanUps = new ArrayList<>();

    /** The searches that any scripted peer has heard. */
    private final List<JsonNode> received = new CopyOnWriteArrayList<>();

    @BeforeAll
    static void start(@TempDir Path data) {
        relay = TestRelay.start(data, SETTINGS);
    }

    @AfterAll
    static void stop() {
        relay.close();
    }

    @AfterEach
    void cleanUp() throws Exception {
        client.close();
        for (AutoCloseable cleanUp : cleanUps) {
            cleanUp.close();
        }
    }

    @Test
    void findsWhatOnlyAnotherMillraceHoldsAndDoesNotStoreIt() {
        Event here = note(1, word + " here");
        Event there = note(2, word + " there");
        Event both = note(3, word + " both");
        client.store(here, both);
        try (TestClient other = TestRelay.shared().connect()) {
            other.store(there, both);
        }
        addPeer(TestRelay.shared().url());

        assertThat(client.ask(search)).isEqualTo(new Answer(List.of(here, there, both), "finish"));
        assertThat(client.query(search.withSearch(word))).containsExactly(here, both);
        assertThat(client.count(search).path("count").asInt()).isEqualTo(2);
        assertThat(relay.heldIds(Filter.ALL.withIds(List.of(there.id())))).isEmpty();
    }

    @Test
    void ranksAllHitsTogetherWithinEachFiltersLimit() {
        Event best = note(9, word + " first");
        Event second = note(8, word + " and more".repeat(10));
        Event third = note(1, word + " and many more".repeat(30));
        Event unrelated = note(0, "other");
        client.store(second, unrelated);
        peerWith(third, best);
        peerWith(best, second);

        assertThat(client.ask(search.withLimit(2))).isEqualTo(new Answer(List.of(best, second), "more"));
        assertThat(client.query(search.withSearch(search.search() + " sort:new")))
                .containsExactly(third, second, best);
        assertThat(client.query(search.withLimit(2), Filter.ALL.withAuthors(Set.of(ann.pubkey()))))
                .containsExactly(best, second, unrelated);
    }

    @Test
    void aNameReachesThePeersAsAKeyAndTheirHitsAreOneAnAuthorToo() {
        Event newer = note(1, word);
        client.store(ann.event(now, 0, "{\"name\":\"ann" + word + "\"}"));
        peerWith(note(2, word + " again"), newer, Author.stranger().note(word));

        assertThat(client.query(search.withSearch(search.search() + " sort:new distinct:author from:ann" + word)))
                .containsExactly(newer);
        assertThat(received.toString()).contains("from:" + ann.pubkey());
    }

    @Test
    void asksWithoutTheTokenAndSparesOnlyPeersThatListOtherNips() {
        ScriptedRelay lacking = peerWith(note(1, word));
        lacking.information = "{\"supported_nips\":[1,11]}";
        Event found = note(2, word);
        peerWith(found).information = "not a document";
        peerWith().information = "{\"supported_nips\":[50],\"limitation\":{\"max_limit\":7}}";

        assertThat(client.ask(search.withLimit(9))).isEqualTo(new Answer(List.of(found), "finish"));
        assertThat(received)
                .extracting(filter -> filter.path("search").asText())
                .containsExactly(word, word);
        assertThat(received).extracting(filter -> filter.path("limit").asInt()).containsExactlyInAnyOrder(7, 9);

        lacking.information = "{}";
        assertThat(client.query(search)).as("the document is kept").containsExactly(found);
    }

    @Test
    void provesNoKeyEvenToATrustedPeerThatInsists() {
        List<ScriptedRelay.Client> askers = new CopyOnWriteArrayList<>();
        List<ScriptedRelay.Client> provers = new CopyOnWriteArrayList<>();
        peer((asker, id) -> {
                    askers.add(asker);
                    asker.send("AUTH", "challenge");
                    asker.send("CLOSED", id, "auth-required: members only");
                })
                .on("AUTH", (prover, message) -> provers.add(prover));

        assertThat(client.ask(search).ending()).isEqualTo("partial");
        assertThat(notice(client)).startsWith("partial: of 1 peer, 1 refused");
        assertThat(askers).hasSize(1).noneMatch(provers::contains);
    }

    @Test
    void aNoticeBeforeAnEmptyAnswerIsARefusalUnlessItIsAGreeting() {
        for (String notice : List.of("rate-limited: slow down", "Welcome!")) {
            peer((asker, id) -> {
                asker.send("NOTICE", notice);
                asker.send("EOSE", id);
            });
        }

        assertThat(client.ask(search).ending()).isEqualTo("partial");
        assertThat(notice(client)).startsWith("partial: of 2 peers, 1 refused");
    }

    @Test
    void dropsWhatIsForgedOrOffTheFilterAndKeepsTheRealEvent() {
        Event real = note(1, word);
        Event other = note(2, word + " too");
        peerWith(
                new Event(real.id(), real.pubkey(), real.createdAt(), 1, List.of(), word + " forged", real.sig()),
                new Event(real.id(), real.pubkey(), real.createdAt(), 1, List.of(), word, other.sig()),
                real,
                note(3, "without the word"),
                note(4, word + " excluded"),
                ann.event(now, 1111, word));

        assertThat(client.query(search.withKinds(List.of(1)).withSearch(search.search() + " -excluded")))
                .containsExactly(real);
    }

    @Test
    void dropsWhatTheRulesHereKeepOut() {
        Author banned = Author.stranger();
        Event removed = note(2, word + " removed");
        Event good = note(1, word);
        write(Register.BANNED_KEYS.put(banned.pubkey(), ""), Register.BANNED_EVENTS.put(removed.id(), ""));
        write(Register.DENIED_KINDS.put("1234", ""));
        peerWith(
                good,
                removed,
                banned.note(word),
                ann.event(now, 1234, word),
                ann.event(now, 20_001, word),
                ann.event(now + 1_000_000, 1, word),
                ann.note(word, "expiration|" + (now - 1)),
                ann.note(word, "-"),
                ann.note(word, "h|some-group"),
                ann.event(now, 39_000, "", "d|some-group", "name|" + word),
                ann.event(now, 4, word, "p|" + ann.pubkey()));

        assertThat(client.as(ann).query(search, search.withSearch("scope:peers").withAuthors(Set.of(ann.pubkey()))))
                .containsExactly(good);
    }

    @Test
    void bringsNothingBackThatWasDeletedVanishedOrReplacedHere() {
        Author gone = Author.stranger();
        Event deleted = note(1, word + " deleted");
        Event neverHeld = note(2, word + " never held");
        Event erased = note(3, word + " erased without a request");
        Event kept = note(4, word + " kept");
        client.store(deleted, erased, article("edited", 1, "now about something else"));
        client.store(
                ann.event(
                        now,
                        5,
                        "",
                        "e|" + deleted.id(),
                        "e|" + neverHeld.id(),
                        "a|30023:" + ann.pubkey() + ":withdrawn"),
                gone.event(now, 62, "", "relay|ALL_RELAYS"));
        relay.node()
                .intake()
                .submit(new Request.Erase(erased.id(), ann.pubkey(), Cause.DELETED))
                .join();
        peerWith(
                deleted,
                neverHeld,
                erased,
                kept,
                article("edited", 5, word),
                article("withdrawn", 5, word),
                gone.event(now - 1, 1, word));

        assertThat(client.query(search)).containsExactly(kept);
    }

    @Test
    void showsOnlyTheNewestVersionWhereverItIsHeld() {
        Event newest = article("a", 1, word);
        client.store(article("a", 3, word));
        peerWith(newest, article("a", 2, word));

        assertThat(client.query(search)).containsExactly(newest);
    }

    @Test
    void saysThatAPeerWasSlowInBothStyles() {
        reload("search.peers_wait_ms=100");
        Event here = note(1, word);
        client.store(here);
        peer((asker, id) -> {});

        assertThat(client.ask(search)).isEqualTo(new Answer(List.of(here), "partial"));
        assertThat(notice(client)).startsWith("partial: of 1 peer, 1 did not answer in time");
        try (TestClient plain = new TestClient(relay.url() + "/?protocol=plain")) {
            plain.send("REQ", "s", search);
            assertThat(plain.verbs(2)).containsExactly("EVENT", "NOTICE partial");
            assertThat(plain.next("s", "EOSE")).hasSize(2);
        }
    }

    @Test
    void aDeadOrFloodingPeerCrowdsNoOtherOut() {
        Event good = note(1, word);
        peerWith(good);
        peerWith(IntStream.range(0, 50).mapToObj(age -> note(age, "noise")).toArray(Event[]::new));
        try (ScriptedRelay dead = new ScriptedRelay()) {
            addPeer(dead.url());
        }

        assertThat(client.ask(search.withLimit(5))).isEqualTo(new Answer(List.of(good), "partial"));
        assertThat(notice(client)).startsWith("partial: of 3 peers, 1 could not be reached, 1 sent too much");
    }

    @Test
    void holdsUpNoOtherRequestAndLeavesNoGapOrRepeat() {
        Event fromPeer = note(3, word + " far");
        Event meanwhile = note(2, word + " meanwhile");
        Event later = note(1, word + " later");
        CompletableFuture<Runnable> answer = new CompletableFuture<>();
        peer((asker, id) -> answer.complete(() -> deliver(asker, id, fromPeer, meanwhile)));

        client.send("REQ", "s", search);
        eventually(answer::isDone);
        client.store(meanwhile);
        assertThat(client.liveSoFar("s")).isEmpty();
        answer.join().run();
        client.next("s", "EOSE");
        client.store(fromPeer, later);

        assertThat(client.liveSoFar("s")).containsExactly(meanwhile, fromPeer, later);
    }

    @Test
    void aCloseDuringTheWaitHangsUpOnThePeerAndEndsTheAnswer() {
        client.store(note(1, word));
        ScriptedRelay slow = peer((asker, id) -> {});
        client.send("REQ", "s", search);
        eventually(() -> received.size() == 1);
        long connections = slow.connections();

        client.send("[\"CLOSE\",\"s\"]");

        eventually(() -> slow.connections() < connections);
        client.send("COUNT", "c", search);
        assertThat(client.verbs(2)).containsExactly("AUTH", "COUNT");
    }

    @Test
    void overTheRateLimitsOrSwitchedOffItSearchesHereAndSaysSo() {
        Event here = note(1, word);
        client.store(here);
        peerWith();
        Map<String, String> reasons = Map.of(
                "search.peers_per_client_per_minute=1", "from one address",
                "search.peers_per_minute=1", "by all clients together",
                "search.peers=false", "does not search its peers");

        reasons.forEach((setting, reason) -> {
            reload(setting);
            assertThat(client.ask(search.withLimit(0)).ending())
                    .as("asks nobody")
                    .isEqualTo("more");
            if (!setting.endsWith("false")) {
                assertThat(client.ask(search).ending()).isEqualTo("finish");
            }
            assertThat(client.ask(search)).isEqualTo(new Answer(List.of(here), "partial"));
            assertThat(notice(client)).contains(reason);
        });
        assertThat(received).hasSize(2);
    }

    @Test
    void aRequestThatThisRelayRefusesReachesNoPeer() {
        peerWith(note(1, word));
        assertThat(client.ask(search.withTag("unindexed", List.of("x"))).ending())
                .startsWith("unsupported:");
        assertThat(client.ask(search, search, search, search, search, search).ending())
                .startsWith("invalid:");
        reload("access.read=members");

        assertThat(client.ask(search).ending()).startsWith("auth-required:");
        Filter replies = search.withKinds(List.of(24_133)).withTag("p", List.of(ann.pubkey()));
        assertThat(client.as(ann).ask(replies).ending()).startsWith("restricted:");
        assertThat(relay.get("/api/search?q=" + query()).statusCode()).isEqualTo(401);
        assertThat(received).isEmpty();
    }

    @Test
    void answersOverHttpWithOnePage() throws Exception {
        Event here = note(1, word + " here");
        Event there = note(2, word + " there");
        client.store(here);
        peerWith(there);

        JsonNode whole = Json.tree(relay.get("/api/search?q=" + query()).body());
        assertThat(whole.findValuesAsText("id")).containsExactly(here.id(), there.id());
        assertThat(whole.path("data").valueStream().map(result -> result.has("from_peer")))
                .containsExactly(false, true);
        assertThat(whole.at("/data/1/highlights").toString()).isEqualTo("[[0," + word.length() + "]]");
        assertThat(whole.toString())
                .endsWith("\"next\":null,\"ignored\":[],\"notes\":[],\"more\":false,\"partial\":false}");

        peer((asker, id) -> asker.send("CLOSED", id, "blocked: no"));
        HttpRequest filter = HttpRequest.newBuilder(
                        URI.create("http://127.0.0.1:" + relay.port() + "/api/events/filter"))
                .POST(HttpRequest.BodyPublishers.ofString("{\"limit\":5,\"search\":\"" + search.search() + "\"}"))
                .build();
        JsonNode partial = Json.tree(HttpClient.newHttpClient()
                .send(filter, HttpResponse.BodyHandlers.ofString())
                .body());
        assertThat(partial.findValuesAsText("id")).containsExactly(here.id(), there.id());
        assertThat(partial.toString()).endsWith("\"partial\":true,\"notice\":\"partial: of 2 peers, 1 refused\"}");
        assertThat(relay.get("/?q=" + query()).body()).contains("only what this relay holds");
    }

    private Event note(int age, String content) {
        return ann.event(now - age, 1, content);
    }

    private Event article(String name, int age, String content) {
        return ann.event(now - age, 30_023, content, "d|" + name);
    }

    private String query() {
        return URLEncoder.encode(search.search(), UTF_8);
    }

    /** It answers every search with all of these. */
    private ScriptedRelay peerWith(Event... events) {
        return peer((asker, id) -> deliver(asker, id, events));
    }

    private ScriptedRelay peer(BiConsumer<ScriptedRelay.Client, String> onSearch) {
        ScriptedRelay peer = new ScriptedRelay().on("REQ", (asker, message) -> {
            if (message.path(2).has("search")) {
                received.add(message.path(2));
                onSearch.accept(asker, message.path(1).asText());
            } else {
                asker.handleNormally(message);
            }
        });
        addPeer(peer.url());
        cleanUps.add(peer);
        return peer;
    }

    private void addPeer(String url) {
        Filter nothing = Filter.ALL.withAuthors(Set.of(Author.stranger().pubkey()));
        Peer peer = new Peer(url, Direction.DOWN, nothing, true, System.currentTimeMillis());
        relay.node().control().write(peer.add(Optional.empty())).join();
        cleanUps.add(() -> relay.node().control().write(peer.remove()).join());
    }

    private void reload(String setting) {
        apply(Stream.concat(Stream.of(SETTINGS), Stream.of(setting)).toList());
        cleanUps.add(() -> apply(List.of(SETTINGS)));
    }

    private static void apply(List<String> settings) {
        relay.node().reload(Settings.load(new Millrace().settings(), settings, Map.of(), Optional.empty()));
    }

    private static void write(ControlChange... changes) {
        relay.node().control().write(List.of(changes)).join();
    }

    private static void deliver(ScriptedRelay.Client asker, String id, Event... events) {
        Stream.of(events).forEach(event -> asker.deliver(id, event));
        asker.send("EOSE", id);
    }

    private static String notice(TestClient from) {
        return from.next(null, "NOTICE").path(1).asText();
    }

    private static void eventually(Callable<Boolean> condition) {
        await().atMost(TestRelay.TIMEOUT).pollInterval(Duration.ofMillis(10)).until(condition);
    }
}
