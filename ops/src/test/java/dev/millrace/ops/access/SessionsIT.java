package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.signin.SessionCookies;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import io.undertow.util.HeaderMap;
import io.undertow.util.Headers;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The console's and the pages' sessions, over plain HTTP. */
class SessionsIT {
    private record Session(String cookie) {
        static Session of(Author author) {
            return of(WEB.signed(author, "POST", "/sign-in", ""));
        }

        static Session of(WebClient.Answer answer) {
            assertThat(answer.header("Set-Cookie")).contains("HttpOnly", "SameSite=Lax");
            return new Session(answer.header("Set-Cookie").split(";")[0]);
        }

        WebClient.Answer get(String target) {
            return WEB.get(target, "Cookie", cookie);
        }

        String token() {
            return get("/about-millrace")
                    .text()
                    .split("name=\"token\" value=\"")[1]
                    .substring(0, 64);
        }

        int ban(Author key, String token, String site) {
            return post(
                    "/admin",
                    "token=" + token + "&calls=" + WebClient.encode("[[\"banpubkey\",\"" + key.pubkey() + "\"]]"),
                    site);
        }

        int post(String target, String form, String site) {
            return WEB.send("POST", target, form.getBytes(UTF_8), "Cookie", cookie, "Sec-Fetch-Site", site)
                    .status();
        }
    }

    @Test
    void aKindThatIsKeptToMembersDoesNotCloseTheSearchPage() {
        GuardedRelay.reset();
        GuardedRelay.policy("[kind.30023]\nread = 'members'");

        assertThat(WEB.get("/?q=anything").text()).contains("tab=notes").doesNotContain("tab=articles");
        assertThat(WEB.get("/admin/").header("Location")).isEqualTo("../admin");
    }

    @BeforeEach
    void open() {
        GuardedRelay.reset();
    }

    @Test
    void aLinkWorksOnceAndOnlyTheOperatorMakesOne() {
        String link = link();

        assertThat(WEB.send("HEAD", link, new byte[0]).header("Set-Cookie")).isEmpty();
        assertThat(Session.of(WEB.get(link)).get("/admin").status()).isEqualTo(200);
        assertThat(WEB.get(link).status()).isEqualTo(401);
        assertThat(manage("listaudit", 5).toString()).contains("console").doesNotContain(link.split("=")[1]);
        assertThat(manageAs(OWNER, "console").json().path("error").asText()).startsWith("unsupported:");
    }

    @Test
    void linksAndSessionsExpire() {
        String code = SignIns.randomCode();
        RELAY.node()
                .control()
                .write(List.of(SignIns.link(code, SignIns.OPERATOR, Author.now() - 601)))
                .join();
        assertThat(WEB.get("/sign-in?link=" + code).status()).isEqualTo(401);

        HeaderMap headers =
                new HeaderMap().put(Headers.COOKIE, Session.of(OWNER).cookie());
        Call call = new Call("", Map.of(), headers, new byte[0], Set.of(), null);
        IntFunction<Optional<SignedInUser>> afterHours = hours -> new SessionCookies(
                        RELAY.node().control(), Clock.offset(Clock.systemUTC(), Duration.ofHours(hours)))
                .user(call);
        assertThat(afterHours.apply(11)).isPresent();
        assertThat(afterHours.apply(13)).isEmpty();
    }

    @Test
    void anotherSiteCannotActThroughASession() {
        Session admin = Session.of(at(Level.ADMIN));
        Author banTarget = Author.stranger();

        assertThat(List.of(
                        admin.ban(banTarget, "", "same-origin"),
                        admin.ban(banTarget, Session.of(OWNER).token(), "same-origin"),
                        admin.ban(banTarget, admin.token(), "cross-site"),
                        admin.ban(banTarget, admin.token(), "same-site"),
                        admin.post("/sign-out", "", "same-origin")))
                .containsOnly(403);
        assertThat(admin.post(
                        "/", "{\"method\":\"banpubkey\",\"params\":[\"" + banTarget.pubkey() + "\"]}", "same-origin"))
                .isEqualTo(401);
        stored(banTarget.note("still here"));

        assertThat(admin.ban(banTarget, admin.token(), "same-origin")).isEqualTo(303);
        assertThat(publish(banTarget.note("gone"))).startsWith("false blocked:");
    }

    @Test
    void aKeyThatIsNoAdminGetsNothingEvenWithSomeMethodsOrAnAlteredCookie() {
        Author helper = at(Level.WRITE);
        manage("grantadmin", helper.pubkey(), List.of("banpubkey", "stats"));
        Session session = Session.of(helper);

        assertThat(session.get("/admin").status()).isEqualTo(403);
        assertThat(session.ban(Author.stranger(), session.token(), "same-origin"))
                .isEqualTo(403);
        assertThat(new Session(session.cookie().replace(helper.pubkey(), OWNER.pubkey()))
                        .get("/admin")
                        .status())
                .isEqualTo(401);
    }

    @Test
    void losingTheRightOrSigningOutEndsASessionForGood() {
        Author admin = at(Level.ADMIN);
        Session first = Session.of(admin);
        manage("revokeadmin", admin.pubkey());
        manage("grantadmin", admin.pubkey());
        Session second = Session.of(admin);
        assertThat(List.of(first.get("/admin").status(), second.get("/admin").status()))
                .containsExactly(401, 200);

        assertThat(second.post("/sign-out", "token=" + second.token(), "same-origin"))
                .isEqualTo(303);
        assertThat(second.get("/admin").status()).isEqualTo(401);
    }

    @Test
    void aMemberReadsTheClosedPagesForAsLongAsTheyAreOne() {
        stored(OWNER.note("for members: cormorant"));
        rules(Mode.MANAGED, Audience.MEMBERS);
        Author member = at(Level.READ);
        assertThat(WEB.get("/?q=cormorant").text())
                .contains("read only by", "sign-in")
                .doesNotContain("auth-required", "for members", "<script");
        assertThat(WEB.signed(Author.stranger(), "POST", "/sign-in", "").status())
                .isEqualTo(403);

        List<Session> sessions = List.of(Session.of(member), Session.of(WEB.get(link(member.pubkey()))));
        assertThat(sessions)
                .allMatch(session -> session.get("/?q=cormorant").text().contains("for members"));
        assertThat(Session.of(WEB.get(link())).get("/?q=cormorant").text()).contains("for members");
        assertThat(sessions.get(0).get("/api/search?q=cormorant").status()).isEqualTo(401);

        manage("unallowpubkey", member.pubkey());
        assertThat(sessions).allMatch(session -> session.get("/?q=cormorant").status() == 403);
    }

    @Test
    void anAdminFindsAndErasesOnlyWhatTheyMayRead() {
        Author author = Author.stranger();
        Event note = stored(author.note("public"));
        Event message = stored(author.event(Author.now(), Kinds.DIRECT_MESSAGE, "whispered", "p|" + author.pubkey()));
        stored(Author.stranger().event(Author.now(), Kinds.REPORT, "", "e|" + message.id() + "|spam"));
        String filter = "{\"authors\":[\"" + author.pubkey() + "\"]}";

        assertThat(Session.of(OWNER)
                        .get("/admin?tab=moderation&q=" + WebClient.encode(filter))
                        .text())
                .contains("(1 event now)", "is private")
                .doesNotContain("whispered");
        assertThat(manage("erasematches", filter).path("count").asInt()).isEqualTo(1);
        assertThat(RELAY.heldIds(Filter.ALL.withIds(List.of(note.id(), message.id()))))
                .containsExactly(message.id());
        assertThat(manageAs(OWNER, "erasematches", "{}").json().path("error").asText())
                .contains("would erase everything");
        manage("allowevent", message.id()); // Other tests share the list of reports.
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "calls=",
                "calls=%zz",
                "calls=[]",
                "calls=[[]]",
                "calls=[1]",
                "calls={}",
                "calls=[[\"banpubkey\"]]&param=nonsense"
            })
    void aMalformedFormIsRefusedWithItsCause(String fields) {
        Session owner = Session.of(OWNER);

        assertThat(owner.post("/admin", "token=" + owner.token() + "&" + fields, "same-origin"))
                .isEqualTo(400);
    }

    private static String link(String... key) {
        Node node = RELAY.node();
        return SignInLink.create(node.control(), node.moderation().audit(), List.of(key))
                .replaceFirst("^http://[^/]+", "");
    }
}
