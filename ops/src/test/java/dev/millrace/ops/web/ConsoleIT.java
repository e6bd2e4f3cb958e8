package dev.millrace.ops.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;

/** The console, in a browser, on a relay for members that holds strangers' events. */
class ConsoleIT {
    private static final String MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>\"'>";
    private static final Author OWNER = Author.named("owner");
    private static final Author MEMBER = Author.named("console member");
    private static final Author SPAMMER = Author.named("console spammer");
    private static final Author STRANGER = Author.named("console stranger");

    private static final Event WELCOME = OWNER.note("Welcome to the mill. Tell us what you are restoring.");
    private static final Event FIRST_NOTE = STRANGER.note(
            "A breastshot wheel from 1840, four metres across. The buckets are done, and the axle is next.",
            "e|" + WELCOME.id() + "||root");
    private static final Event SPAM = SPAMMER.note("Double your coins by Friday! Send any amount and watch it grow.");

    @TempDir
    static Path data;

    private static Browser browser;
    private static TestRelay relay;
    private static String base;

    @BeforeAll
    static void start() {
        browser = Browser.start();
        relay = TestRelay.start(
                data,
                "relay.name=The Mill",
                "relay.owner=" + OWNER.pubkey(),
                "access.mode=managed",
                "access.read=members",
                "access.hold=true",
                "groups.enabled=true",
                "pages.images=true");
        base = relay.url().replaceFirst("^ws", "http");
        Stream.of(MEMBER, SPAMMER).forEach(key -> manage("allowpubkey", key.pubkey()));
        try (TestClient client = relay.connect()) {
            client.store(
                    WELCOME,
                    SPAM,
                    profile(OWNER, "miller"),
                    profile(MEMBER, "wheelwright"),
                    profile(SPAMMER, "coin doubler"));
            client.store(
                    OWNER.event(Author.now(), Kinds.FOLLOWS, "", "p|" + MEMBER.pubkey()),
                    OWNER.event(
                            Author.now(),
                            GroupKinds.CREATE,
                            "",
                            "h|wheels",
                            "name|Wheels",
                            "private",
                            "message_lifetime|604800"),
                    MEMBER.event(
                            Author.now(),
                            Kinds.REPORT,
                            "A scam.",
                            "e|" + SPAM.id() + "|spam",
                            "p|" + SPAMMER.pubkey()));
            assertThat(client.publish(FIRST_NOTE).message()).contains("held for approval");
        }
    }

    @AfterAll
    static void stop() throws Exception {
        for (AutoCloseable part : Arrays.<AutoCloseable>asList(browser, relay)) {
            if (part != null) {
                part.close();
            }
        }
    }

    @BeforeEach
    void signOut() {
        browser.driver().executeCdpCommand("Network.clearBrowserCookies", Map.of());
        browser.emulate(1100, 800, "light");
    }

    @Test
    void anOperatorSignsInByLinkModeratesAddsAPeerAndFindsItAllInTheAuditLog() throws IOException {
        browser.driver().get(relay.run("admin", "console").out().strip());
        assertThat(browser.texts(".summary .state")).containsExactly("Ready");
        assertThat(browser.texts(".rows .reason")).contains("held");

        click("Moderation");
        assertThat(browser.find(".held").getText())
                .contains(FIRST_NOTE.content(), "In response to miller", WELCOME.content());
        assertThat(browser.find(".reported").getText()).contains(SPAM.content(), "wheelwright", "spam: A scam.");
        takeScreenshots("moderation");
        click("Allow");
        assertThat(relay.heldIds(Filter.ALL.withAuthors(List.of(STRANGER.pubkey()))))
                .containsExactly(FIRST_NOTE.id());
        click("Ban author");
        assertThat(browser.texts(".held, .reported")).isEmpty();
        assertThat(relay.node().control().state().permissions().level(SPAMMER.pubkey()))
                .isEqualTo(Level.BANNED);

        click("Peers");
        String peer = "ws://127.0.0.1:" + Ports.next();
        browser.find("[aria-label=URL]").sendKeys(peer + "/?key=hush");
        browser.find("option[value=up]").click();
        click("Add");
        assertThat(browser.find(".peer").getText()).contains(peer).doesNotContain("hush");
        assertThat(browser.texts(".map line")).hasSize(1);

        click("Audit");
        assertThat(browser.texts("#audit .act").subList(0, 3))
                .containsExactly(
                        "addpeer " + peer + " up", "banpubkey " + SPAMMER.pubkey(), "allowevent " + FIRST_NOTE.id());
        browser.find("[name=q]").sendKeys(FIRST_NOTE.id());
        click("Trace");
        assertThat(browser.find("#trace").getText())
                .contains("readable", "may wait for approval", "accepted from client");
        takeScreenshots("audit");
        for (String tab : List.of("Overview", "People", "Groups", "Peers")) {
            click(tab);
            takeScreenshots(tab.toLowerCase(Locale.ROOT));
        }
        click("Remove");
        assertThat(Peer.standing(relay.node().control().state())).isEmpty();
        assertThat(browser.console()).noneMatch(line -> line.contains("Content Security Policy"));
    }

    @Test
    void aPrivateGroupsMessageIsNeverHeldAndOneForADeletedGroupIsDropped() {
        Author guest = Author.stranger();
        Event inOpenGroup = guest.event(Author.now(), 9, "hello", "h|fair");
        try (TestClient client = relay.connect()) {
            client.store(MEMBER.event(Author.now(), GroupKinds.CREATE, "", "h|fair"));
            client.store(OWNER.event(Author.now(), GroupKinds.PUT_USER, "", "h|wheels", "p|" + guest.pubkey()));

            assertThat(client.publish(guest.event(Author.now(), 9, "secret", "h|wheels"))
                            .message())
                    .contains("only from members");
            assertThat(client.publish(inOpenGroup).message()).contains("held for approval");
            client.publish(MEMBER.event(Author.now(), GroupKinds.DELETE, "", "h|fair"));
        }
        assertThat(manage("listeventsneedingmoderation").toString()).doesNotContain(guest.pubkey());
    }

    @Test
    void aMemberSignsInWithAnExtensionAndReadsButCannotUseTheConsole() {
        browser.driver().get(base + "/" + WebRelay.name(WELCOME));
        assertThat(browser.find("main").getText()).doesNotContain(WELCOME.content());
        click("Sign in");
        signWithExtension(STRANGER);
        await().until(() -> browser.find("[role=alert]").getText().contains("ask an admin"));

        signWithExtension(MEMBER);
        await().ignoreExceptions().until(() -> browser.find("main").getText().contains(WELCOME.content()));
        assertThat(browser.texts("script")).isEmpty();

        String token = browser.find("[name=token]").getDomAttribute("value");
        for (String call : List.of(
                "'allowevent','" + SPAM.id(),
                "'banpubkey','" + STRANGER.pubkey(),
                "'addpeer','" + relay.url(),
                "'listaudit")) {
            browser.driver().get(base + "/admin?tab=audit");
            assertThat(browser.find("main").getText()).contains("You did not sign in as one");
            assertThat(browser.evaluate("fetch('admin', {method: 'POST', body: new URLSearchParams({token: '" + token
                            + "', calls: JSON.stringify([[" + call + "']])})}).then(answer => answer.status)"))
                    .isEqualTo(403L);
        }
        assertThat(manage("listaudit").findValuesAsText("actor")).doesNotContain(MEMBER.pubkey());
    }

    @Test
    void strangersTextStaysTextAndASearchsMatchesCanBeErased() {
        Author trickster = Author.stranger();
        manage("allowpubkey", trickster.pubkey(), MARKUP);
        Event note = trickster.note(
                "heron " + MARKUP + " https://other.example/picture.png",
                "subject|" + MARKUP,
                "content-warning|" + MARKUP);
        try (TestClient client = relay.connect()) {
            client.store(
                    note,
                    trickster.event(
                            Author.now(),
                            0,
                            Json.object()
                                    .put("name", MARKUP)
                                    .put("picture", "https://other.example/me.png")
                                    .toString()),
                    trickster.event(Author.now(), Kinds.REPORT, MARKUP, "e|" + note.id() + "|" + MARKUP),
                    trickster.event(Author.now(), GroupKinds.CREATE, "", "h|tricks", "name|" + MARKUP));
        }
        browser.driver().get(base + "/admin");
        signWithExtension(OWNER);
        await().ignoreExceptions().until(() -> !browser.texts(".summary").isEmpty());

        for (String tab : List.of("People", "Groups", "Audit", "Moderation")) {
            click(tab);
            assertThat(browser.find("main").getText()).as(tab).contains(MARKUP);
            assertThat(browser.texts("script, main img")).as(tab).isEmpty();
        }
        browser.find("[name=q]").sendKeys("heron");
        click("Preview");
        assertThat(browser.find("#matches").getText()).contains("heron " + MARKUP);
        click("Erase all matches for good (1 event now)");
        assertThat(browser.texts("[role=status]")).containsExactly("1 event erased.");
        assertThat(relay.heldIds(Filter.ALL.withIds(List.of(note.id())))).isEmpty();
        assertThat(manage("listaudit", "1").at("/entries/0/actor").asText()).isEqualTo(OWNER.pubkey());
    }

    /** Plays the extension: it takes the page's draft, and signs that here. */
    private static void signWithExtension(Author author) {
        browser.evaluate(
                "window.nostr = {signEvent: draft => new Promise(signed => Object.assign(window, {draft, signed}))}");
        browser.find("#sign-in button").click();
        JsonNode draft = Json.tree((String) browser.evaluate("JSON.stringify(draft)"));
        Event event = author.key()
                .sign(
                        draft.path("created_at").asLong(),
                        draft.path("kind").asInt(),
                        draft.path("tags").valueStream().map(Json::strings).toList(),
                        "");
        browser.evaluate("signed(" + EventJson.toText(event) + ")");
    }

    /** The first link or button with this text. Returns on the next page. */
    private static void click(String text) {
        browser.evaluate("window.isOld = true");
        browser.driver()
                .findElement(By.xpath("//*[self::a or self::button][normalize-space()='" + text + "']"))
                .click();
        await().ignoreExceptions()
                .pollDelay(Duration.ZERO)
                .until(() -> browser.evaluate("!window.isOld && document.readyState == 'complete'")
                        .equals(true));
    }

    private static void takeScreenshots(String name) throws IOException {
        for (String scheme : List.of("dark", "light")) {
            for (int width : List.of(375, 1100)) {
                browser.emulate(width, width == 375 ? 1100 : 800, scheme);
                assertThat(browser.evaluate("document.documentElement.scrollWidth"))
                        .as(name)
                        .isEqualTo((long) width);
                browser.screenshot("console-" + name + "-" + width + "-" + scheme);
            }
        }
    }

    private static Event profile(Author author, String name) {
        return author.event(
                Author.now(), Kinds.PROFILE, Json.object().put("name", name).toString());
    }

    private static JsonNode manage(String method, String... parameters) {
        return relay.node()
                .moderation()
                .call(SignIns.OPERATOR, method, List.of(parameters))
                .join();
    }
}
