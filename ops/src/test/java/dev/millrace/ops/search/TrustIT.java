package dev.millrace.ops.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.mcp.TestAgent;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Trust and engagement through every door of a whole relay. */
class TrustIT {
    private static final Author OWNER = Author.stranger();
    private static final Author FRIEND = Author.stranger();

    private static TestRelay relay;
    private static WebClient web;
    private static String self;

    private final Author known = Author.stranger();
    private final Author stranger = Author.stranger();
    private final String word = "w" + known.pubkey().substring(0, 12);
    private final TestClient client = relay.connect();

    @BeforeAll
    static void start(@TempDir Path data) {
        relay = TestRelay.start(
                data,
                "relay.owner=" + OWNER.pubkey(),
                "search.min_trust=1",
                "search.extensions=topic:t",
                "groups.enabled=true",
                "pages.images=true",
                "limits.rate_limit=false");
        web = new WebClient(relay.url());
        JsonNode information =
                Json.tree(relay.get("/", "Accept", "application/nostr+json").body());
        assertThat(Json.strings(information.path("supported_nips"))).contains("85");
        self = information.path("self").asText();
        try (TestClient client = relay.connect()) {
            client.store(OWNER.event(1, 3, "", "p|" + FRIEND.pubkey()));
        }
    }

    @AfterAll
    static void stop() {
        relay.close();
    }

    @BeforeEach
    void vouchForOne() {
        client.store(FRIEND.event(1, 1985, "", "L|trust", "l|1|trust", "p|" + known.pubkey()));
        eventually(() -> assertThat(rank(known)).isPositive());
    }

    @AfterEach
    void disconnect() {
        client.close();
    }

    @Test
    void storedCountedAndLiveResultsLeaveOutTheSameStrangers() {
        Filter search = Filter.ALL.withSearch("topic:" + word + " domain:" + word + ".example");
        client.subscribe("known", search);
        client.subscribe("all", search.withSearch(search.search() + " include:spam"));
        String profile = "{\"nip05\":\"a@" + word + ".example\"}";
        Event good = known.note("weir", "t|" + word);
        Event spam = stranger.note("weir", "t|" + word);
        client.store(known.event(1, 0, profile), stranger.event(1, 0, profile));
        client.store(good, spam, FRIEND.note("weir", "t|" + word));

        assertThat(client.query(search)).containsExactly(good).isEqualTo(client.liveSoFar("known"));
        assertThat(client.count(search).path("count").asInt()).isEqualTo(1);
        assertThat(client.liveSoFar("all")).containsExactlyInAnyOrder(good, spam);
        JsonNode answer = web.get("/api/search?q=" + WebClient.encode(search.search() + " colour:blue"))
                .json();
        assertThat(Json.strings(answer.path("ignored"))).containsExactly("colour:blue");
        assertThat(answer.path("notes").toString()).contains("not verified", "include:spam");
    }

    @Test
    void assertionsAreSignedOnDemandBesideStoredOnesAndWithinTheLimit() {
        Event article = known.event(1, 30023, "weir", "d|" + word);
        String address = article.address().orElseThrow().toString();
        Event others = stranger.event(1, 30382, "", "d|" + known.pubkey(), "rank|100");
        client.store(
                article,
                others,
                stranger.event(1, 3, "", "p|" + known.pubkey()),
                FRIEND.event(1, 7, "+", "e|" + article.id(), "a|" + address));
        Filter all = Filter.ALL
                .withKinds(List.of(30382, 30383, 30384))
                .withTag("d", List.of(known.pubkey(), article.id(), address, "nonsense"));

        eventually(() -> assertThat(client.query(all.withAuthors(List.of(self)).withKinds(List.of(30384))))
                .singleElement()
                .satisfies(assertion -> assertThat(assertion.tags())
                        .contains(List.of("reaction_cnt", "1"), List.of("zap_amount", "0"))
                        .doesNotContain(List.of("rank", "0"))));
        List<Event> found = client.query(all);
        assertThat(found)
                .allMatch(EventIds::isValid)
                .endsWith(others)
                .map(event -> event.kind() + " " + event.tag("d").orElseThrow())
                .contains("30382 " + known.pubkey(), "30383 " + article.id(), "30384 " + address)
                .noneMatch(name -> name.endsWith("nonsense"));
        assertThat(found.get(0).tags()).contains(List.of("followers", "1"));
        assertThat(client.ask(all.withLimit(2)))
                .satisfies(answer -> assertThat(answer.events()).hasSize(2))
                .extracting("ending")
                .isEqualTo("more");
        assertThat(web.post(
                                "/api/events/filter",
                                FilterJson.write(all.withLimit(50)).toString())
                        .ids())
                .hasSameSizeAs(found);
        assertThat(relay.heldIds(Filter.ALL.withAuthors(List.of(self)).withKinds(List.of(30382, 30383, 30384))))
                .isEmpty();
    }

    @Test
    void aPrivateGroupShowsInNoTrendCountOrAssertion() {
        String h = "h|" + word;
        Event open = known.note("weir", "t|open" + word);
        Event secret = FRIEND.event(Author.now(), 9, "weir", h, "t|secret" + word, "q|" + open.id());
        client.store(FRIEND.event(Author.now(), 9007, "", h, "private", "closed"));
        client.store(secret);
        client.store(open);

        eventually(() -> assertThat(web.get("/api/trends").text()).contains("open" + word));
        assertThat(web.get("/api/trends").text() + web.get("/").text())
                .contains("#open" + word)
                .doesNotContain("secret" + word, open.id() + "\",\"weight");
        Filter about = Filter.ALL.withKinds(List.of(30383)).withTag("d", List.of(open.id(), secret.id()));
        assertThat(client.query(about))
                .singleElement()
                .satisfies(assertion ->
                        assertThat(assertion.tags()).contains(List.of("rank", "0"), List.of("quote_cnt", "0")));
        assertThat(client.as(FRIEND).query(about))
                .hasSize(2)
                .anyMatch(assertion -> assertion.tags().contains(List.of("quote_cnt", "1")));
    }

    @Test
    void aRankSurvivesAReindexAndIsExplainedAndABanEndsIt() {
        client.store(stranger.event(1, 1984, "", "p|" + known.pubkey()));
        int before = rank(known);
        assertThat(relay.run("reindex").status()).isZero();

        assertThat(relay.run("trust", Nip19.npub(known.pubkey())).out())
                .contains(before + " of 100", Nip19.npub(FRIEND.pubkey()), "votes for it")
                .doesNotContain(Nip19.npub(stranger.pubkey()), "game");
        relay.node()
                .control()
                .write(List.of(Register.BANNED_KEYS.put(known.pubkey(), "")))
                .join();
        assertThat(rank(known)).isZero();
    }

    @Test
    void anAgentSeesRanksAndTrendsAndItsVotesCount() throws IOException {
        client.store(known.note("weir", "t|" + word), stranger.note("weir", "t|spam" + word));
        try (TestAgent agent = new TestAgent(relay.url())) {
            client.store(known.event(1, 3, "", "p|" + agent.author.pubkey()));
            eventually(() -> assertThat(agent.call("list_topics", "{}").toString())
                    .contains("trending_since", word)
                    .doesNotContain("spam" + word));

            agent.call("trust_vote", "{'pubkey':'%s','score':1}", stranger.pubkey());
            eventually(() -> assertThat(agent.call("get_profile", "{'pubkey':'%s'}", stranger.pubkey())
                            .at("/relay_trust/rank")
                            .asInt())
                    .isPositive());
        }
    }

    @Test
    void picturesAreShownOnlyFromWebAddresses() {
        String picture = "http://127.0.0.1:9/" + word + ".png";
        client.store(known.event(1, 0, "{\"picture\":\"javascript:alert(1)\"}"), known.note(word + " " + picture));

        WebClient.Answer page = web.get("/?q=" + word);
        assertThat(page.text()).contains("<img src=\"" + picture).doesNotContain("javascript");
        assertThat(page.header("Content-Security-Policy")).contains("img-src 'self' https: http:;");
    }

    private int rank(Author author) {
        return Integer.parseInt(client.query(Filter.ALL
                        .withKinds(List.of(30382))
                        .withAuthors(List.of(self))
                        .withTag("d", List.of(author.pubkey())))
                .get(0)
                .tag("rank")
                .orElseThrow());
    }

    private static void eventually(ThrowingRunnable assertion) {
        await().atMost(TestRelay.TIMEOUT).pollInSameThread().untilAsserted(assertion);
    }
}
