package dev.millrace.ops.team;

import static dev.millrace.ops.team.TeamRelay.OWNER;
import static dev.millrace.ops.team.TeamRelay.RELAY;
import static dev.millrace.ops.team.TeamRelay.WEB;
import static dev.millrace.ops.team.TeamRelay.manage;
import static dev.millrace.ops.team.TeamRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.mcp.TestAgent;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Nip59;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

abstract class AgentChecks {
    @TempDir
    Path folder;

    private TestAgent ada;
    private TestAgent bob;

    @BeforeEach
    void join() throws IOException {
        ada = new TestAgent(RELAY.url(), Optional.of(Files.createDirectory(folder.resolve("uploads"))));
        bob = new TestAgent(RELAY.url());
        Stream.of(ada, bob).forEach(agent -> manage("allowpubkey", agent.author.pubkey()));
    }

    @AfterEach
    void leave() {
        ada.close();
        bob.close();
    }

    @Test
    void twoAgentsExchangeDirectMessages() throws IOException {
        JsonNode sent =
                ada.call("send_message", "{'to':['%s'],'content':'hello 語','subject':'plans'}", bob.author.pubkey());
        assertThat(sent.get("may_not_look_here")).hasSize(1);

        assertThat(TestAgent.contents(bob.call("wait_for_messages", "{}"))).containsExactly("hello 語");
        assertThat(TestAgent.contents(bob.call("wait_for_messages", "{'timeout_seconds':0}")))
                .isEmpty();
        assertThat(bob.call(
                                "send_message",
                                "{'to':['%s'],'content':'hello back','reply_to':'%s'}",
                                ada.author.pubkey(),
                                sent.get("id").asText())
                        .has("may_not_look_here"))
                .isFalse();
        assertThat(TestAgent.contents(ada.call("wait_for_messages", "{}"))).containsExactly("hello back");
        assertThat(TestAgent.contents(ada.call("read_messages", "{'with':'%s'}", bob.author.pubkey())))
                .containsExactlyInAnyOrder("hello 語", "hello back");
        assertThat(TestAgent.contents(ada.call("read_messages", "{'with':'%s'}", OWNER.pubkey())))
                .isEmpty();
    }

    @Test
    void nothingIsSentToAKeyThatReadsElsewhere() {
        stored(bob.author.event(Author.now(), 10050, "", "relay|wss://elsewhere.example"));

        assertThatThrownBy(() -> ada.call("send_message", "{'to':['%s'],'content':'hello'}", bob.author.pubkey()))
                .hasMessageContaining("only at other relays");
    }

    @Test
    void onlyFilesInTheFolderAreUploaded() throws IOException {
        Files.writeString(folder.resolve("uploads/chart.png"), ada.author.pubkey());
        Path secret = Files.writeString(folder.resolve("agent.key"), "secret");
        Files.createSymbolicLink(folder.resolve("uploads/link"), secret);

        assertThat(ada.call("upload", "{'path':'chart.png'}").get("url").asText())
                .isEqualTo(WEB.url("/" + Hex.encode(Sha256.of(ada.author.pubkey())) + ".png"));
        assertThat(bob.call("upload", "{'text':'notes'}").get("url").asText()).endsWith(".txt");
        for (String outside : List.of("../agent.key", secret.toString(), "link")) {
            assertThatThrownBy(() -> ada.call("upload", "{'path':'%s'}", outside))
                    .hasMessageContaining("no such file");
        }
        assertThatThrownBy(() -> bob.call("upload", "{'path':'chart.png'}")).hasMessageContaining("--upload-folder");
    }

    @Test
    void anAdminEditsAGroupAndItsMembers() throws IOException {
        String group = ada.call("create_group", "{'name':'old','about':'kept','private':true}")
                .get("group")
                .asText();
        ada.call("edit_group", "{'group':'%s','name':'new','hidden':false,'picture':'https://p.example/gone'}", group);
        ada.call("edit_group", "{'group':'%s','clear':['picture']}", group);
        assertThat(ada.call("query", "{'kinds':[39000],'limit':100}").toString())
                .contains(group)
                .doesNotContain("p.example/gone");
        assertThatThrownBy(() -> ada.call(
                        "add_member", "{'group':'%s','pubkey':'%s','roles':['Admin']}", group, bob.author.pubkey()))
                .hasMessageContaining("the group's roles are ");

        assertThat(bob.call("list_groups", "{'limit':100}").get("groups"))
                .anySatisfy(listed -> assertThat(listed.toString())
                        .contains(group, "new", "kept", "\"private\":true", "\"hidden\":false"));
        for (int round = 0; round < 2; round++) {
            ada.call("add_member", "{'group':'%s','pubkey':'%s'}", group, bob.author.pubkey());
            String id = bob.call("post", "{'group':'%s','content':'in %d'}", group, round)
                    .get("id")
                    .asText();
            assertThatThrownBy(() -> bob.call("post", "{'content':'see','quote':'%s'}", id))
                    .hasMessageContaining("only in that group");
            ada.call("remove_member", "{'group':'%s','pubkey':'%s'}", group, bob.author.pubkey());
            assertThatThrownBy(() -> bob.call("post", "{'group':'%s','content':'out'}", group))
                    .hasMessageStartingWith("refused: ");
            bob.call("delete_event", "{'id':'%s'}", id);
            assertThat(RELAY.heldIds(Filter.ALL.withIds(List.of(id)))).isEmpty();
        }
        assertThatThrownBy(() -> bob.call("edit_group", "{'group':'%s','name':'mine'}", group))
                .hasMessageStartingWith("refused: ");
    }

    @Test
    void aPostIsLabelledAndOnlyItsAuthorDeletesIt() throws IOException {
        Event quoted = stored(bob.author.note("quoted"));
        String id = ada.call(
                        "post",
                        "{'content':'see','quote':'%s','subject':'s','language':'DE','content_warning':'w'}",
                        quoted.id())
                .get("id")
                .asText();

        assertThat(bob.call("query", "{'ids':['%s']}", id).toString().replace('"', '\''))
                .contains(
                        "see\\n\\nnostr:nevent1",
                        "['q','" + quoted.id(),
                        "['subject','s']",
                        "['l','de','ISO-639-1']",
                        "['content-warning','w']");
        assertThatThrownBy(() -> bob.call("delete_event", "{'id':'%s'}", id)).hasMessageEndingWith("not yours");
        ada.call("delete_event", "{'id':'%s'}", id);
        assertThat(bob.call("query", "{'ids':['%s']}", id).get("events")).isEmpty();
    }

    @Test
    void aStrangerReachesAMemberAndIsToldWhatTheRelayRefused() throws IOException {
        String outsider = Author.stranger().pubkey();
        manage("unallowpubkey", ada.author.pubkey());
        manage("allowreader", ada.author.pubkey());

        JsonNode sent = ada.call("send_message", "{'to':['%s','%s'],'content':'hello'}", outsider, bob.author.pubkey());

        assertThat(sent.get("not_delivered").fieldNames()).toIterable().containsExactly(outsider);
        assertThat(TestAgent.contents(bob.call("read_messages", "{}"))).containsExactly("hello");
        assertThatThrownBy(() -> ada.call("send_message", "{'to':['%s'],'content':'hello'}", outsider))
                .hasMessageContaining("no message for " + outsider);
    }

    @Test
    void messagesKeepTheirOrderWhateverTheSendersClockSays() throws IOException {
        List<String> texts = List.of("1", "2", "ok", "ok", "5", "6");
        for (String text : texts) {
            ada.call("send_message", "{'to':['%s'],'content':'%s'}", bob.author.pubkey(), text);
        }
        assertThat(TestAgent.contents(bob.call("wait_for_messages", "{}"))).isEqualTo(texts);

        for (long skew : new long[] {90_000_000, -120}) {
            Event rumor = ada.author.event(Author.now() + skew, 14, "" + skew, "p|" + bob.author.pubkey());
            stored(Nip59.wrap(rumor, ada.author.key(), bob.author.pubkey()));
        }

        assertThat(TestAgent.contents(bob.call("wait_for_messages", "{}"))).containsExactly("-120");
        assertThat(TestAgent.contents(bob.call("read_messages", "{'limit':1}"))).containsExactly("6");
    }

    @Test
    void aDeletedArticleCanBeWrittenAgainAtOnce() throws IOException {
        String id = ada.call("publish_article", "{'title':'t','content':'first'}")
                .get("id")
                .asText();
        ada.call("delete_event", "{'id':'%s'}", id);

        ada.call("publish_article", "{'title':'t','content':'second'}");

        assertThat(TestAgent.contents(bob.call("query", "{'kinds':[30023],'authors':['%s']}", ada.author.pubkey())))
                .containsExactly("second");
    }
}
