package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.apache.commons.io.file.PathUtils;

/**
 * One relay whose rules the tests change as it runs, through the control topic as another node would. Each test starts
 * from an open relay with an empty policy, and keeps to its own keys.
 */
final class GuardedRelay {
    static final Author OWNER = Author.named("owner");
    static final Path FOLDER = TestRelay.call(() -> Files.createTempDirectory("millrace-access"));
    static final Path POLICY = TestRelay.call(() -> Files.writeString(FOLDER.resolve("policy.toml"), ""));
    static final TestRelay RELAY = TestRelay.start(
            FOLDER.resolve("data"),
            "relay.owner=" + OWNER.pubkey(),
            "access.policy=" + POLICY,
            "limits.trusted_proxies=127.0.0.1");
    static final WebClient WEB = new WebClient(RELAY.url());

    static {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            RELAY.close();
            TestRelay.call(() -> PathUtils.deleteDirectory(FOLDER));
        }));
    }

    private GuardedRelay() {}

    static void reset() {
        rules(Mode.OPEN, Audience.ANYONE);
        policy("[all]");
    }

    static void rules(Mode mode, Audience read) {
        rules(new AccessRules(OWNER.pubkey(), mode, read, 2, 0, "", 2000));
    }

    static void rules(Mode mode, int dailyQuota, StrangerRules strangers) {
        rules(new AccessRules(
                OWNER.pubkey(), mode, Audience.ANYONE, dailyQuota, 0, "", 2000, Set.of(), false, strangers));
    }

    static void rules(AccessRules access) {
        rules(access, RELAY.node().control().state().rules().maxFutureSeconds());
    }

    static void rules(AccessRules access, int maxFutureSeconds) {
        Rules old = RELAY.node().control().state().rules();
        Rules rules = new Rules(
                old.relayUrls(),
                old.maxEventBytes(),
                old.maxTags(),
                maxFutureSeconds,
                old.indexedTags(),
                old.searchTags(),
                access);
        RELAY.node().control().write(List.of(ControlState.change(rules))).join();
    }

    /** Returns when the file is in force. */
    static void policy(String toml) {
        TestRelay.call(() -> Files.writeString(POLICY, toml));
        Optional<String> wanted =
                Optional.of(PolicyFile.read(POLICY, new Findings()).toString());
        eventually(() -> RELAY.node()
                .control()
                .state()
                .get(Register.POLICY.section(), Policy.NAME)
                .equals(wanted));
    }

    /** NIP-86 as the owner: the result, which there must be. */
    static JsonNode manage(String method, Object... parameters) {
        JsonNode answer = manageAs(OWNER, method, parameters).json();
        assertThat(answer.path("error").asText()).isEmpty();
        return answer.get("result");
    }

    static WebClient.Answer manageAs(Author caller, String method, Object... parameters) {
        ObjectNode body = Json.object().put("method", method);
        body.set("params", new ObjectMapper().valueToTree(parameters));
        return WEB.signed(caller, "POST", "/", body.toString());
    }

    /** A new key with this level, or the owner. */
    static Author at(Level level) {
        Author author = level == Level.OWNER ? OWNER : Author.stranger();
        switch (level) {
            case BANNED -> manage("banpubkey", author.pubkey());
            case READ -> manage("allowreader", author.pubkey());
            case WRITE -> manage("allowpubkey", author.pubkey());
            case ADMIN -> manage("grantadmin", author.pubkey());
            case NONE, OWNER -> {}
        }
        return author;
    }

    /** The OK's boolean and message. */
    static String publish(Event event) {
        try (TestClient client = RELAY.connect()) {
            TestClient.Ok ok = client.publish(event);
            return (ok.accepted() + " " + ok.message()).strip();
        }
    }

    static Event stored(Event event) {
        assertThat(publish(event)).isEqualTo("true");
        return event;
    }

    static Filter only(Event event) {
        return Filter.ALL.withIds(List.of(event.id()));
    }

    static boolean isHeld(Event event) {
        return !RELAY.heldIds(only(event)).isEmpty();
    }

    static boolean isShown(Event event) {
        return WEB.get("/api/events/" + event.id()).status() == 200;
    }

    static JsonNode information() {
        return WEB.get("/", "Accept", "application/nostr+json").json();
    }

    static JsonNode status() {
        ObjectNode status = Json.object();
        RELAY.node().addReports(status);
        return status;
    }

    static void eventually(BooleanSupplier condition) {
        long start = System.nanoTime();
        while (!condition.getAsBoolean()) {
            assertThat(Duration.ofNanos(System.nanoTime() - start))
                    .as("the wait")
                    .isLessThan(TestRelay.TIMEOUT);
            LockSupport.parkNanos(20_000_000);
        }
    }
}
