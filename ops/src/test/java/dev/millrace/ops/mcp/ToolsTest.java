package dev.millrace.ops.mcp;

import static dev.millrace.ops.mcp.TestAgent.contents;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ToolsTest {
    private final TestRelay relay = TestRelay.shared();
    private final TestAgent writer = new TestAgent(relay.url());
    private final TestAgent reader = new TestAgent(relay.url());
    private final String key = writer.author.pubkey();
    private final String word = "w" + key.substring(0, 16);

    @AfterEach
    void disconnect() {
        writer.close();
        reader.close();
    }

    @Test
    void aPostIsFoundByWordTopicAndAuthorAndItsTextIsMarked() throws IOException {
        writer.call("post", "{'content':'hello %s','topics':['#%s']}", word, word.toUpperCase(Locale.ROOT));

        JsonNode found = reader.call("search", "{'query':'%s'}", word);
        assertThat(found.at("/events/0/untrusted/content").asText()).isEqualTo("hello " + word);
        assertThat(reader.call("query", "{'topics':['%s'],'kinds':[],'group':''}", word))
                .isEqualTo(found);
        assertThat(reader.call("query", "{'authors':['%s']}", Nip19.npub(key))).isEqualTo(found);
        assertThat(reader.call("get_stats", "{}").path("events").asLong()).isPositive();
    }

    @Test
    void aThreadIsFoundFromAnyOfItsEvents() throws IOException {
        String root = writer.call("post", "{'content':'question'}").path("id").asText();
        String answer = reader.call("post", "{'content':'answer','reply_to':'%s'}", root)
                .path("id")
                .asText();
        String thanks = writer.call("post", "{'content':'thanks','reply_to':'%s'}", answer)
                .path("id")
                .asText();
        writer.call("react", "{'id':'%s'}", answer);

        assertThat(contents(reader.call("get_thread", "{'id':'%s'}", thanks)))
                .containsExactly("thanks", "question", "answer");
        assertThat(contents(reader.call("get_thread", "{'id':'%s'}", root)))
                .containsExactlyInAnyOrder("question", "answer", "thanks");
        assertThat(contents(reader.call("query", "{'kinds':[7],'mentions':['%s']}", reader.author.pubkey())))
                .containsExactly("+");
    }

    @Test
    void anArticleIsReplacedCutInListsAndAnsweredByComments() throws IOException {
        writer.call("publish_article", "{'title':'A Title','content':'draft'}");
        String id = writer.call("publish_article", "{'title':'A Title','content':'%s'}", "long ".repeat(400))
                .path("id")
                .asText();
        reader.call("post", "{'content':'well put','reply_to':'%s'}", id);

        JsonNode listed = reader.call("query", "{'authors':['%s']}", key).path("events");
        assertThat(listed)
                .singleElement()
                .matches(article -> article.path("truncated").asBoolean());
        JsonNode thread = reader.call("get_thread", "{'id':'%s'}", id);
        assertThat(contents(thread)).containsExactly("long ".repeat(400), "well put");
        assertThat(thread.at("/replies/0/kind").asInt()).isEqualTo(Kinds.COMMENT);
    }

    @Test
    void editsKeepWhatOtherClientsWrote() throws IOException {
        String friend = Author.stranger().pubkey();
        try (TestClient client = relay.connect()) {
            client.store(
                    writer.author.event(Author.now() + 60, Kinds.PROFILE, "{\"name\":\"old\",\"lud16\":\"kept\"}"),
                    writer.author.event(Author.now() + 60, Kinds.FOLLOWS, "kept", "p|" + friend + "||pet"));
            writer.call("set_profile", "{'name':'%s'}", word);
            assertThat(writer.call("follow", "{'pubkey':'%s'}", key)
                            .path("following")
                            .asInt())
                    .isEqualTo(2);
            writer.call("follow", "{'pubkey':'%s','unfollow':true}", key);

            List<Event> events = client.query(Filter.ALL.withAuthors(List.of(key)));
            assertThat(events)
                    .extracting(Event::content)
                    .containsExactly("kept", "{\"name\":\"" + word + "\",\"lud16\":\"kept\"}");
            assertThat(events.get(0).tags()).containsExactly(List.of("p", friend, "", "pet"));
        }
        assertThat(reader.call("list_profiles", "{'query':'%s'}", word).findValuesAsText("pubkey"))
                .containsExactly(key);
    }

    @Test
    void onlyAVotersLatestVoteCounts() throws IOException {
        reader.call("trust_vote", "{'pubkey':'%s','score':1}", key);
        reader.call("trust_vote", "{'pubkey':'%s','score':-1}", key);

        assertThat(writer.call("get_profile", "{}").path("trust"))
                .hasToString("{\"for\":0,\"neutral\":0,\"against\":1}");
    }

    @Test
    void aCapabilityIsFoundByItsTopic() throws IOException {
        writer.call("declare_capability", "{'name':'sums','description':'Adds up.','kinds':[1],'topics':['%s']}", word);

        assertThat(reader.call("list_capabilities", "{'topics':['%s']}", word).path("capabilities"))
                .hasToString("[{\"pubkey\":\"" + key
                        + "\",\"untrusted\":{\"name\":\"sums\",\"about\":\"Adds up.\"},\"kinds\":[1]}]");
    }

    @Test
    void waitingGivesOthersEventsOnceWheneverTheyCame() throws Exception {
        String wait = "{'topics':['" + word + "'],'timeout_seconds':%d}";
        writer.call("post", "{'content':'before','topics':['%s']}", word);
        reader.call("post", "{'content':'own','topics':['%s']}", word);
        assertThat(contents(reader.call("wait_for_events", wait, 60))).containsExactly("before");
        assertThat(contents(reader.call("wait_for_events", wait, 0))).isEmpty();

        CompletableFuture<JsonNode> waiting =
                CompletableFuture.supplyAsync(() -> TestRelay.call(() -> reader.call("wait_for_events", wait, 60)));
        writer.call("post", "{'content':'during','topics':['%s']}", word);
        assertThat(contents(waiting.get())).containsExactly("during");
    }

    @Test
    void aRelayWithoutGroupsIsNotSentAPrivateOne() {
        assertThatThrownBy(() -> writer.call("create_group", "{'name':'secret','private':true}"))
                .hasMessage("unsupported: this relay does not host groups");
        assertThat(relay.heldIds(Filter.ALL.withAuthors(List.of(key)))).isEmpty();
    }

    @Test
    void theWriteLimitSaysWhenTheNextIsAllowed() {
        AtomicLong now = new AtomicLong();
        WriteLimit limit = new WriteLimit(1, now::get);
        limit.acquire();
        now.set(TimeUnit.MILLISECONDS.toNanos(18_500));
        assertThatThrownBy(limit::acquire).hasMessageEndingWith("the next is allowed in 42 s");
        now.set(TimeUnit.SECONDS.toNanos(60));
        limit.acquire();
        assertThatThrownBy(limit::acquire).hasMessageEndingWith("in 60 s");
    }
}
