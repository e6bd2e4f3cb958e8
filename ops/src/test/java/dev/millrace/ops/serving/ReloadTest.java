package dev.millrace.ops.serving;

import static dev.millrace.ops.serving.ConfigCommandTest.config;
import static dev.millrace.ops.serving.ConfigCommandTest.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One relay whose settings file the tests edit, and what it says in its log. */
class ReloadTest {
    private static final Product PRODUCT = new Millrace();
    private static final String OPEN = "access.mode = 'open'\naccess.read = 'anyone'\naccess.policy = ''";
    private static final String NOTHING = "# All is left out.";

    @TempDir
    static Path folder;

    private static Path file;
    private static Node node;

    private int logged;

    @BeforeAll
    static void start() throws Exception {
        file = Files.writeString(folder.resolve("millrace.toml"), OPEN);
        node = Node.start(
                        PRODUCT,
                        new DataFolder(folder),
                        Settings.load(PRODUCT.settings(), List.of(), Map.of(), Optional.of(file)),
                        Optional.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), Ports.next())))
                .orElseThrow();
        assertThat(node.awaitReady(TestRelay.TIMEOUT)).isTrue();
        Serving.listen(node);
    }

    @AfterAll
    static void stop() {
        node.close();
    }

    @BeforeEach
    void open() throws IOException {
        reload(OPEN);
    }

    @Test
    void rulesTakeEffectAndWhatNeedsARestartIsNamed() throws IOException {
        assertThat(reload("access.mode = 'managed'\ngroups.enabled = true\nlimits.query_millis = 5"))
                .contains("Reloaded: access.mode, groups.enabled", "A restart is needed for limits.query_millis")
                .contains("Audited: settings");

        assertThat(publish(1)).startsWith("restricted: ");
        assertThat(node.control().state().permissions().groups().rules().enabled())
                .isTrue();
        assertThat(node.settings().get(CoreSettings.QUERY_MILLIS)).isEqualTo(CoreSettings.QUERY_MILLIS.fallback());
    }

    @Test
    void ratesAndWhatNip11SaysTakeEffect() throws IOException {
        reload(
                "relay.name = 'Mill'\nrelay.banner = 'https://mill.example/wide.png'\nlimits.max_tags = 7\nlimits.events_per_minute = 1");

        JsonNode info = Json.tree(get("/", "application/nostr+json").body());
        assertThat(Stream.of("/name", "/banner", "/limitation/max_event_tags")
                        .map(field -> info.at(field).asText()))
                .containsExactly("Mill", "https://mill.example/wide.png", "7");
        assertThat(List.of(publish(1), publish(1), publish(1)))
                .anyMatch(message -> message.startsWith("rate-limited: "));
        reload(OPEN);
        assertThat(publish(1)).isEmpty();
    }

    @Test
    void aRelayWhosePluginDoesNotRunIsNotReady() throws IOException {
        assertThat(reload("access.plugin = '/none/policy.js'")).contains("does not exist", "the old settings stay");

        reload("access.plugin = 'exit 3'");
        await().until(() -> get("/ready", "*/*").statusCode() == 503);
        assertThat(get("/ready", "*/*").body()).contains("plugin").doesNotContain("exit 3");
        assertThat(node.statusFields().path("plugin_problem").asText()).contains("status 3");

        reload(OPEN);
        await().until(() -> get("/ready", "*/*").statusCode() == 200);
    }

    @Test
    void anAddressThatIsNotInTheSettingsIsNamedToEachClientAndOnceToTheOperator() throws IOException {
        for (int i = 0; i < 2; i++) {
            try (TestClient client = connect()) {
                Event proof = Author.stranger()
                        .event(
                                Author.now(),
                                22242,
                                "",
                                "relay|wss://mill.example/nostr",
                                "challenge|" + client.challenge());
                assertThat(client.authenticate(proof).message()).contains("wss://mill.example/nostr");
            }
        }
        assertThat(newLog()).containsOnlyOnce("it knows the relay as \"wss://mill.example/nostr\"");
    }

    @Test
    void aPolicyCanBeNamedBesideTheSettingsAndTakenAway() throws IOException {
        Files.writeString(folder.resolve("no-reposts.toml"), "[all]\ndeny_kinds = [6]");

        reload("access.policy = 'no-reposts.toml'");
        assertThat(publish(6)).startsWith("blocked: ");

        assertThat(reload(NOTHING)).contains("Access widens: access.policy's all.deny_kinds");
        assertThat(publish(6)).isEmpty();
    }

    @Test
    void aBadFileChangesNothing() throws IOException {
        Files.writeString(folder.resolve("broken.toml"), "[all]\nkeep_for = 3");

        for (String fault : List.of(
                "relay.nmae = 'x'", "limits.max_tags = ", "access.policy = 'broken.toml'", "access.mode = 'follows'")) {
            assertThat(reload("access.min_pow = 9\n" + fault)).contains("the old settings stay");
            assertThat(access()).isEqualTo(AccessRules.DEFAULTS);
        }
    }

    @Test
    void neitherALostFileNorOneThatLeavesAllOutOpensTheRelay() throws IOException {
        reload("access.mode = 'managed'\naccess.read = 'members'");

        Files.delete(file);
        new Reloader(PRODUCT, node, node.control()).reload();
        assertThat(newLog()).contains("is gone", "the old settings stay");

        assertThat(reload(NOTHING)).contains("access.read is not set, so it stays members");
        assertThat(access().read()).isEqualTo(Audience.MEMBERS);
        assertThat(access().mode()).isEqualTo(Mode.MANAGED);

        assertThat(reload(OPEN)).contains("Access widens: access.read goes from members to anyone");
    }

    @Test
    void anEmptiedFileLiftsNoFilter() throws IOException {
        reload("access.min_pow = 9");

        assertThat(reload("")).contains("is empty", "the old settings stay");
        assertThat(access().minPow()).isEqualTo(9);

        reload(NOTHING);
        assertThat(access().minPow()).isZero();
        assertThat(reload("")).contains("Reloaded: no setting in force has changed");
    }

    @Test
    void whatIsKeptIsNotSaidToHaveChanged() throws IOException {
        Files.writeString(folder.resolve("members.toml"), "[all]\nread = 'members'");
        reload("access.policy = 'members.toml'\nrelay.urls = ['wss://kept.example']");

        assertThat(reload(NOTHING))
                .contains("the policy stays in force", "relay.urls is not set, so it keeps wss://kept.example")
                .contains("Reloaded: no setting in force has changed");
    }

    @Test
    void aMistakeInTheRunningRelaysFileStopsNoCommand() throws IOException {
        for (String mistake : List.of("acess.mode = 'managed'", "access.min_pow = 'x'", "limits.max_tags = ")) {
            Files.writeString(file, mistake);

            Cli.Result result = status("--json");

            assertThat(result.status()).as(result.err()).isZero();
            assertThat(result.err())
                    .contains("millrace.toml:1", "going on with the settings that the running relay has");
            assertThat(Json.tree(result.out()).has("connections")).isTrue();
        }
    }

    @Test
    void aMistakeInACommandsOwnSettingsStopsIt() throws IOException {
        Path other = Files.writeString(folder.resolve("other.toml"), "acess.mode = 'managed'");
        Files.writeString(file, "limits.max_tags = ");

        assertThat(List.of(status("--config", other.toString()), status("--set", "acess.mode=open")))
                .allSatisfy(result -> {
                    assertThat(result.status()).isNotZero();
                    assertThat(result.out()).isEmpty();
                    assertThat(result.err()).contains("did you mean access.mode?");
                });
    }

    @Test
    void aLimitOnReadingThatMovesIntoThePolicyIsThereBeforeItLeavesTheRules() throws IOException {
        Files.writeString(folder.resolve("members.toml"), "[all]\nread = 'members'");
        reload("access.read = 'members'");

        assertThat(reload("access.read = 'anyone'\naccess.policy = 'members.toml'"))
                .containsSubsequence("Audited: loadpolicy", "access.read goes from members to anyone");
    }

    @Test
    void configSaysWhatTheRunningRelayHasInstead() throws IOException {
        Files.writeString(file, "access.min_pow = 9\nlimits.query_millis = 5");

        Cli.Result result = config(folder, "--json");

        JsonNode work = row(result, "access.min_pow");
        assertThat(List.of(
                        work.path("value").asText(), work.at("/in_force/value").asText()))
                .containsExactly("9", "0");
        assertThat(result.err().lines())
                .containsExactly(
                        "warning: limits.query_millis is not in force: the running relay has 10000 (default); restart it",
                        "warning: access.min_pow is not in force: the running relay has 0 (default); send it SIGHUP");
    }

    @Test
    void configShowsARuleThatTheRelayKeeps() throws IOException {
        reload("access.read = 'admins'");
        reload(NOTHING);

        await().untilAsserted(() -> {
            JsonNode read = row(config(folder, "--json"), "access.read");
            assertThat(read.path("value").asText()).isEqualTo("admins");
            assertThat(read.path("source").asText()).isEqualTo("kept");
        });
    }

    @Test
    void aMinuteWithActivityGetsALineAndAnIdleOneGetsNone() throws IOException {
        ActivityLog activity = new ActivityLog(node.meters(), node::statusFields);
        awaitNoConnection();
        activity.logIfActive();
        newLog();

        activity.logIfActive();
        assertThat(newLog()).doesNotContain("In the last minute");

        try (TestClient client = connect()) {
            Author ada = Author.stranger();
            client.store(ada.note("one"));
            client.store(ada.note("two"));
            client.publish(ada.note("late", "expiration|1"));
            client.query("{\"kinds\":[1]}");
            activity.logIfActive();
        }
        assertThat(newLog())
                .contains("In the last minute: 2 events stored, 1 refused (1 expired); 1 query; 1 connection open");
    }

    @Test
    void anAdministrativeActGetsOneLineWhateverItsReasonHolds() throws IOException {
        String key = Author.stranger().pubkey();

        node.moderation()
                .call(Act.OPERATOR, "banpubkey", List.of(key, "spam\nINFO \u001b[2J"))
                .join();

        assertThat(newLog()).contains("Audited: banpubkey " + key + ", by operator, because \"spam?INFO ?[2J\"\n");
    }

    private static Cli.Result status(String... arguments) {
        return Cli.runHere(new StatusCommand(), folder, arguments);
    }

    private static void awaitNoConnection() {
        await().until(() -> node.statusFields().path("connections").asInt() == 0);
    }

    /** Returns what it logged. */
    private String reload(String toml) throws IOException {
        Files.writeString(file, toml);
        new Reloader(PRODUCT, node, node.control()).reload();
        return newLog();
    }

    private String newLog() throws IOException {
        String log = Files.readString(node.folder().logFile());
        String added = log.substring(logged);
        logged = log.length();
        return added;
    }

    private static AccessRules access() {
        return node.control().state().rules().access();
    }

    private static HttpResponse<String> get(String path, String accept) {
        URI url = URI.create("http://127.0.0.1:" + node.address().orElseThrow().getPort() + path);
        return TestRelay.call(() -> HttpClient.newHttpClient()
                .send(
                        HttpRequest.newBuilder(url).header("Accept", accept).build(),
                        HttpResponse.BodyHandlers.ofString()));
    }

    private static TestClient connect() {
        return new TestClient("ws://127.0.0.1:" + node.address().orElseThrow().getPort());
    }

    /** The OK's message. */
    private static String publish(int kind) {
        try (TestClient client = connect()) {
            return client.publish(Author.stranger().event(Author.now(), kind, ""))
                    .message();
        }
    }
}
