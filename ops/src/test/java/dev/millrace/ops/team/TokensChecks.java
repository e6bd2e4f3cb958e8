package dev.millrace.ops.team;

import static dev.millrace.ops.team.TeamRelay.OWNER;
import static dev.millrace.ops.team.TeamRelay.RELAY;
import static dev.millrace.ops.team.TeamRelay.WEB;
import static dev.millrace.ops.team.TeamRelay.bearerHeader;
import static dev.millrace.ops.team.TeamRelay.connect;
import static dev.millrace.ops.team.TeamRelay.eventually;
import static dev.millrace.ops.team.TeamRelay.manage;
import static dev.millrace.ops.team.TeamRelay.member;
import static dev.millrace.ops.team.TeamRelay.stored;
import static dev.millrace.ops.team.TeamRelay.token;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.http.WebSocketHandshakeException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

abstract class TokensChecks {
    private final Author ada = member();

    @Test
    void aStreamThatWasOpenedWithATokenEndsWhenThatIsRevoked() throws IOException {
        JsonNode token = token(ada, "'scopes':['read']");
        String stream = "/api/stream?filter=" + WebClient.encode("{\"authors\":[\"" + ada.pubkey() + "\"]}");
        assertThat(WEB.get(stream).status()).isEqualTo(401);

        try (BufferedReader lines = new BufferedReader(new InputStreamReader(
                        WEB.open(stream, bearerHeader(token)).body(), UTF_8));
                TestClient socket = connect(bearerHeader(token))) {
            socket.subscribe("own", Filter.ALL.withAuthors(List.of(ada.pubkey())));
            Event note = stored(ada.note("for members"));
            assertThat(lines.lines().anyMatch(line -> line.contains(note.id()))).isTrue();
            assertThat(socket.live("own")).isEqualTo(note);

            assertThat(WEB.signed(
                                    member(),
                                    "DELETE",
                                    "/api/tokens/" + token.get("id").asText(),
                                    "")
                            .status())
                    .isEqualTo(404);
            assertThat(WEB.signed(
                                    ada,
                                    "DELETE",
                                    "/api/tokens/" + token.get("id").asText(),
                                    "")
                            .status())
                    .isEqualTo(204);
            stored(ada.note("afterwards"));

            assertThat(String.join("\n", lines.lines().toList()))
                    .contains("event: closed", "revoked")
                    .doesNotContain("afterwards");
            assertThatThrownBy(() -> socket.live("own")).hasMessageStartingWith("closed before");
        }
        assertThat(WEB.get(stream, bearerHeader(token)).outcome())
                .isEqualTo("401 auth-required: the token is unknown, revoked or expired");
        assertThatThrownBy(() -> connect(bearerHeader(token))).hasCauseInstanceOf(WebSocketHandshakeException.class);
    }

    @Test
    void aTokenThatExpiresClosesItsSocketAndLeavesTheList() {
        try (TestClient socket = connect(bearerHeader(token(ada, "'scopes':['read'],'lifetime_seconds':3")))) {
            assertThatThrownBy(() -> socket.live("any")).hasMessageStartingWith("closed before");
        }
        assertThat(WEB.signed(ada, "GET", "/api/tokens", "").json().get("data")).isEmpty();
    }

    @Test
    void aTokenStandsForItsKeyOnlyWithinItsScopes() {
        String[] reading = bearerHeader(token(ada, "'scopes':['read']"));
        String[] writing = bearerHeader(token(ada, "'scopes':['write']"));
        Event guarded = ada.note("only I may send this", "-");

        assertThat(WEB.send("POST", "/api/events", EventJson.write(guarded), reading)
                        .outcome())
                .isEqualTo("403 restricted: the token does not have the scope write");
        assertThat(WEB.send("POST", "/api/events", EventJson.write(guarded), writing)
                        .status())
                .isEqualTo(201);
        assertThat(WEB.get("/api/events/" + guarded.id(), writing).status()).isEqualTo(403);
        assertThat(WEB.get("/api/events/" + guarded.id(), reading).status()).isEqualTo(200);
        assertThat(WEB.send("DELETE", "/api/events/" + guarded.id(), new byte[0], reading)
                        .status())
                .isEqualTo(403);
        try (TestClient reader = connect(reading);
                TestClient writer = connect(writing)) {
            Event second = ada.note("and this", "-");
            assertThat(reader.publish(second).message()).endsWith("scope write");
            assertThat(writer.ask(Filter.ALL).ending()).endsWith("scope read");
            // Another key's proof gives the token nothing.
            assertThat(reader.as(Author.stranger()).publish(second).accepted()).isFalse();
            assertThat(writer.as(Author.stranger()).ask(Filter.ALL).ending()).startsWith("restricted: ");
            writer.store(second);
        }
    }

    @Test
    void theOwnersTokenManagesNothing() {
        String[] owner = bearerHeader(token(OWNER, "'scopes':['read','write']"));
        Event note = stored(ada.note("stays"));

        assertThat(WEB.send("POST", "/", "{\"method\":\"listadmins\"}".getBytes(UTF_8), owner)
                        .status())
                .isEqualTo(401);
        assertThat(WEB.send("POST", "/sign-in", new byte[0], owner).status()).isEqualTo(401);
        assertThat(WEB.get("/admin", owner).status()).isEqualTo(401);
        assertThat(WEB.get("/api/tokens", owner).status()).isEqualTo(401);
        assertThat(WEB.send("DELETE", "/api/events/" + note.id(), new byte[0], owner)
                        .outcome())
                .startsWith("403 restricted: a token cannot manage");
        try (TestClient socket = connect(owner)) {
            assertThat(socket.ask("{'kinds':[28935]}").ending()).startsWith("auth-required: ");
        }
    }

    @Test
    void onlyAHashIsKeptAndABanReachesTheToken() {
        JsonNode token = token(ada, "'scopes':['read']");
        String secret = token.get("token").asText().substring("millrace_".length());

        assertThat(WEB.signed(ada, "GET", "/api/tokens", "").text())
                .contains(token.get("id").asText())
                .doesNotContain(secret);
        assertThat(RELAY.node().control().state().section("tokens").toString())
                .contains(ada.pubkey())
                .doesNotContain(secret);
        manage("banpubkey", ada.pubkey());
        assertThat(WEB.get("/api/search?q=x", bearerHeader(token)).outcome()).startsWith("403 blocked: ");
    }

    @Test
    void aRequestToVanishRevokesTheKeysTokens() {
        String[] header = bearerHeader(token(ada, "'scopes':['read']"));

        stored(ada.event(Author.now(), Kinds.VANISH, "", "relay|ALL_RELAYS"));

        eventually(() -> assertThat(WEB.get("/api/search?q=x", header).status()).isEqualTo(401));
    }

    @Test
    void aProxysBearerIsPassedOver() {
        try (TestClient socket = connect("Authorization", "Bearer meant-for-a-proxy")) {
            assertThat(socket.as(ada).query(Filter.ALL.withLimit(1))).hasSize(1);
        }
        assertThat(WEB.get("/api/search?q=x", "Authorization", "Bearer meant-for-a-proxy")
                        .outcome())
                .contains("read only by");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "[]|the body must be",
                "{'scopes':['read']}|name must be",
                "{'name':'x','scopes':['admin']}|scopes must be",
                "{'name':'x','scopes':'read'}|scopes must be",
                "{'name':'x','scopes':['read'],'ttl':5}|there is no field",
                "{'name':'x','scopes':['read'],'lifetime_seconds':0}|lifetime_seconds must be"
            })
    void aFaultyRequestForATokenIsToldItsFault(String body, String fault) {
        assertThat(WEB.signed(ada, "POST", "/api/tokens", body.replace('\'', '"'))
                        .outcome())
                .startsWith("400 invalid: " + fault);
    }

    @Test
    void strangersGetNoTokenAndAMemberTwenty() {
        String body = "{\"name\":\"x\",\"scopes\":[\"read\"]}";
        assertThat(WEB.signed(Author.stranger(), "POST", "/api/tokens", body).status())
                .isEqualTo(403);
        IntStream.range(0, 20).forEach(any -> token(ada, "'scopes':['read']"));
        assertThat(WEB.signed(ada, "POST", "/api/tokens", body).outcome()).endsWith("revoke one");
    }
}
