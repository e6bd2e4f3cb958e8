package dev.millrace.ops.team;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.commons.io.file.PathUtils;
import org.awaitility.core.ThrowingRunnable;

/** One members-only relay with groups, tokens, sign-on, media and workflows. Each test keeps to its own keys. */
final class TeamRelay {
    static final Author OWNER = Author.named("owner");
    static final Endpoint ENDPOINT = new Endpoint();
    static final String ISSUER = "https://id.example";
    static final Path FOLDER = TestRelay.call(() -> Files.createTempDirectory("millrace-team"));
    static final Path WORKFLOWS = TestRelay.call(() -> Files.writeString(FOLDER.resolve("workflows.toml"), ""));
    static final TestRelay RELAY = TestRelay.start(
            FOLDER.resolve("data"),
            "relay.owner=" + OWNER.pubkey(),
            "access.mode=managed",
            "access.read=members",
            "groups.enabled=true",
            "limits.rate_limit=false",
            "tokens.enabled=true",
            "oidc.issuer=" + ISSUER,
            "oidc.audience=relay",
            "oidc.jwks=" + ENDPOINT.url("/jwks"),
            "media.enabled=true",
            "media.max_blob_megabytes=2",
            "media.max_key_megabytes=3",
            "workflows.file=" + WORKFLOWS);
    static final WebClient WEB = new WebClient(RELAY.url());

    static {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            RELAY.close();
            TestRelay.call(() -> PathUtils.deleteDirectory(FOLDER));
        }));
    }

    private TeamRelay() {}

    static Author member() {
        Author member = Author.stranger();
        manage("allowpubkey", member.pubkey());
        return member;
    }

    static JsonNode manage(String method, String... parameters) {
        return RELAY.node()
                .moderation()
                .call(OWNER.pubkey(), method, List.of(parameters))
                .join();
    }

    static Event stored(Event event) {
        try (TestClient client = RELAY.connect()) {
            client.store(event);
        }
        return event;
    }

    /** The answer's data. {@code fields} is JSON with single quotes. */
    static JsonNode token(Author author, String fields) {
        WebClient.Answer answer =
                WEB.signed(author, "POST", "/api/tokens", ("{'name':'test'," + fields + "}").replace('\'', '"'));
        assertThat(answer.outcome()).isEqualTo("201");
        return answer.json().get("data");
    }

    static String[] bearerHeader(JsonNode token) {
        return new String[] {"Authorization", "Bearer " + token.get("token").asText()};
    }

    static TestClient connect(String... header) {
        return new TestClient(
                HttpClient.newHttpClient().newWebSocketBuilder().header(header[0], header[1]), RELAY.url());
    }

    static void eventually(ThrowingRunnable assertion) {
        await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(50))
                .atMost(TestRelay.TIMEOUT)
                .untilAsserted(assertion);
    }
}
