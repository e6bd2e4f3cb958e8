package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.information;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.isShown;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.only;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.net.http.WebSocketHandshakeException;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ModerationIT {
    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();

    @BeforeEach
    void open() {
        reset();
    }

    @Test
    void onlyAdminsManageAndOnlyTheOwnerManagesAdmins() {
        Author admin = at(Level.ADMIN);
        String colleague = at(Level.ADMIN).pubkey();
        assertThat(WEB.post("/", "{\"method\":\"listadmins\"}").status()).isEqualTo(401);
        assertThat(manageAs(at(Level.WRITE), "listadmins").status()).isEqualTo(401);
        assertThat(manageAs(admin, "banpubkey", ada.pubkey()).text()).isEqualTo("{\"result\":true}");
        for (String method : List.of("grantadmin", "revokeadmin", "banpubkey", "unbanpubkey")) {
            assertThat(manageAs(admin, method, colleague).text()).contains("restricted: only the owner");
        }
        assertThat(manageAs(OWNER, "banpubkey", OWNER.pubkey()).text()).contains("restricted: ");
        manage("banpubkey", colleague);
        assertThat(manageAs(admin, "allowpubkey", colleague).text()).contains("restricted: only the owner");
        manage("revokeadmin", admin.pubkey());
        assertThat(manageAs(admin, "listadmins").status()).isEqualTo(401);
    }

    @ParameterizedTest
    @CsvSource({
        "nonesuch, '', no method",
        "banpubkey, '', takes KEY [REASON]",
        "banpubkey, abc, 64 hex digits",
        "banevent, abc, 64 hex digits",
        "allowkind, 70000, from 0 to 65535",
        "blockip, relay.example, not an IP address",
        "changerelayicon, javascript:1, http or https",
        "deleterole, nobody, no role",
        "listadmins, extra, no parameters"
    })
    void aBadCallNamesItsFault(String method, String parameter, String fault) {
        Object[] parameters = parameter.isEmpty() ? new Object[0] : new Object[] {parameter};
        assertThat(manageAs(OWNER, method, parameters).json().path("error").asText())
                .contains(fault);
    }

    @Test
    void aKeysBanHidesItsEventsUntilItIsLifted() {
        Event note = stored(ada.note("rude"));
        manage("banpubkey", ada.pubkey(), "rude");
        assertThat(manage("listbannedpubkeys"))
                .contains(Json.object().put("pubkey", ada.pubkey()).put("reason", "rude"));
        assertThat(isShown(note)).isFalse();
        assertThat(publish(note)).startsWith("false blocked: ");
        assertThat(state(note)).isEqualTo("hidden");
        manage("unbanpubkey", ada.pubkey());
        assertThat(isShown(note)).isTrue();
        assertThat(state(note)).isEqualTo("readable");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 30023})
    void aBannedEventIsErasedAndStaysOutUntilItIsAllowed(int kind) {
        Event held = stored(ada.event(Author.now(), kind, "held"));
        Event coming = bo.event(Author.now(), kind, "not here yet");
        manage("banevent", held.id(), "illegal");
        manage("banevent", coming.id());
        assertThat(isHeld(held)).isFalse();
        assertThat(manage("listbannedevents").findValuesAsText("id")).contains(held.id(), coming.id());
        assertThat(List.of(publish(held), publish(coming))).allMatch(ok -> ok.startsWith("false blocked: "));

        manage("allowevent", held.id());
        assertThat(isShown(stored(held))).isTrue();
        RELAY.node().moderation().eraser().erase(only(held));
        assertThat(publish(held)).startsWith("false blocked: ");

        stored(ada.event(Author.now(), Kinds.DELETION, "", "e|" + held.id()));
        manage("allowevent", held.id());
        assertThat(publish(held))
                .as("an admin cannot undo its author's deletion")
                .startsWith("false blocked: ");
    }

    @Test
    void reportsWaitForADecision() {
        Event spam = stored(ada.note("buy"));
        Event fine = stored(ada.note("hello"));
        stored(bo.event(
                Author.now(), 1984, "again", "e|" + spam.id() + "|spam", "e|" + fine.id(), "e|" + "0".repeat(64)));
        assertThat(manage("listeventsneedingmoderation").findValuesAsText("reason"))
                .containsExactly("spam: again", "again");
        manage("banevent", spam.id());
        manage("allowevent", fine.id());
        assertThat(manage("listeventsneedingmoderation")).isEmpty();
    }

    @Test
    void kindsAndDetailsChangeAsItRuns() {
        manage("disallowkind", 4242);
        assertThat(publish(ada.event(Author.now(), 4242, ""))).startsWith("false blocked: ");
        assertThat(manage("listdisallowedkinds").toString()).isEqualTo("[4242]");
        manage("allowkind", 4242);
        stored(ada.event(Author.now(), 4242, ""));
        assertThat(manage("listallowedkinds").toString()).isEqualTo("[4242]");

        manage("changerelayname", "The <Mill>");
        manage("changerelaydescription", "Flour");
        manage("changerelayicon", "https://relay.example/wheel.png");
        assertThat(information().toString()).contains("The <Mill>", "Flour", "wheel.png");
        assertThat(WEB.get("/").text()).contains("The &lt;Mill&gt;");
        manage("changerelayname", "");
        assertThat(information().get("name").asText()).isEqualTo("Millrace");
    }

    @Test
    void aBlockedAddressIsCutOffAndRefusedByTheValidatorToo() {
        manage("blockip", "2001:DB8:0:0::/64", "abuse");
        assertThat(manage("listblockedips").toString()).isEqualTo("[{\"ip\":\"2001:db8::/64\",\"reason\":\"abuse\"}]");
        assertThat(WEB.get("/api", "X-Forwarded-For", "192.0.2.1, 2001:db8::7").outcome())
                .startsWith("403 blocked: ");
        assertThat(WEB.get("/api", "X-Forwarded-For", "2001:db8::7, 192.0.2.1").outcome())
                .isEqualTo("200");
        Request direct = new Request.Publish(
                Unverified.of(ada.note("past the gateway")), new Source(Origin.CLIENT, "2001:db8::9", Set.of()));
        assertThat(RELAY.node().intake().submit(direct).join().outcome()).isEqualTo(Outcome.BLOCKED);
        manage("unblockip", "2001:db8::/64");

        try (TestClient client = RELAY.connect()) {
            manage("blockip", "::ffff:127.0.0.1");
            assertThatThrownBy(() -> client.next("never", "OK")).hasMessageStartingWith("closed");
            assertThatThrownBy(RELAY::connect).hasCauseInstanceOf(WebSocketHandshakeException.class);
        } finally {
            manage("unblockip", "127.0.0.1");
        }
    }

    @Test
    void theCommandsClearUpAWaveAndAccountForIt() {
        Event kept = stored(ada.note("an honest note"));
        Event spam = stored(ada.note("zzairdrop now\u001b[2J"));
        Event hidden = stored(bo.note("zzairdrop too"));
        String npub = new Nip19.Profile(bo.pubkey(), List.of()).encode();
        assertThat(RELAY.run("admin", "banpubkey", npub, "wave\nof spam").out()).isEqualTo("true\n");

        String filter = "{\"search\":\"zzairdrop\"}";
        assertThat(RELAY.run("delete", "--filter", filter, "--dry-run").out())
                .startsWith("2 events would be erased")
                .contains(spam.id(), hidden.id())
                .doesNotContain("\u001b");
        assertThat(isHeld(spam)).isTrue();
        assertThat(RELAY.run("delete", "--filter", filter, "--reason", "a wave").out())
                .isEqualTo("2 events erased\n");
        assertThat(Stream.of(kept, spam, hidden).filter(GuardedRelay::isHeld)).containsExactly(kept);
        assertThat(publish(spam)).startsWith("false blocked: ");

        assertThat(RELAY.run("trace", spam.id()).out())
                .containsSubsequence(
                        "submitted by client 127.0.0.1", "millrace.events partition", "accepted", "erased", "blocked: ")
                .endsWith("deleted: the operator or an admin removed it\n");
        assertThat(RELAY.run("audit").out())
                .contains("operator  banpubkey " + bo.pubkey() + "  because: wave\\u000aof spam\n")
                .endsWith("operator  delete " + filter + "  because: a wave\n");
    }

    @Test
    void aTraceTellsEachFate() {
        Event old = stored(ada.event(Author.now() - 1, Kinds.PROFILE, "{}"));
        stored(ada.event(Author.now(), Kinds.PROFILE, "{}"));
        Event refused = at(Level.BANNED).note("no");
        publish(refused);
        Event passing = stored(ada.event(Author.now(), 20001, ""));
        assertThat(Stream.of(old, refused, passing, ada.note("never sent")).map(ModerationIT::state))
                .containsExactly("replaced", "refused", "ephemeral", "unknown");
    }

    private static String state(Event event) {
        Node node = RELAY.node();
        return new Tracer(
                        node.log(),
                        node.store(),
                        node.control(),
                        node.moderation().approvalQueue())
                .trace(event.id(), Tracer.NEWEST_ENTRIES)
                .get("state")
                .asText();
    }
}
