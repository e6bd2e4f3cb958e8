package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.gateway.UnknownHostWarnings;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.ExpiringCounts;
import java.time.Clock;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HttpAuthTest {
    private static final long NOW = 1_800_000_000;
    private static final Author ADA = Author.named("ada");
    private static final byte[] NO_BODY = {};
    private static final byte[] BODY = "{}".getBytes(UTF_8);
    private static final String PAYLOAD = "payload|" + Hex.encode(Sha256.of(BODY));
    private static final String URL = "u|https://relay.example/nostr/api/search?q=a%20b";
    private static final String TARGET = "/api/search?q=a%20b";

    private long now = NOW;
    private final Clock clock = ((InstantSource) () -> Instant.ofEpochSecond(now)).withZone(ZoneOffset.UTC);
    private final HttpAuth auth = new HttpAuth(
            () -> List.of("wss://relay.example/nostr", "ws://127.0.0.1:7447"),
            new UnknownHostWarnings(),
            clock,
            ExpiringCounts.onHeap(2));

    @ParameterizedTest
    @CsvSource({
        "https://relay.example/nostr/api/search?q=a%20b, /api/search?q=a%20b",
        "HTTPS://Relay.Example:443/nostr/api, /api",
        "http://127.0.0.1:7447/api, /api",
        "wss://relay.example/nostr, /",
        "https://relay.example/nostr/, /"
    })
    void anyPublicUrlOfTheRequestProvesTheKey(String url, String target) {
        String header = header(ADA.event(NOW - 60, 27235, "", "u|" + url, "method|POST", PAYLOAD));
        assertThat(auth.keys(header, "POST", target, BODY)).containsExactly(ADA.pubkey());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "https://other.example/nostr/api/search?q=a%20b",
                "http://relay.example/nostr/api/search?q=a%20b",
                "https://relay.example/nostr/api/search",
                "https://relay.example/nostr/api/search?q=a%20b&limit=1",
                "https://relay.example/nostr/api/events?q=a%20b",
                "/api/search?q=a%20b",
                ""
            })
    void anotherUrlIsRefusedWithTheRightOne(String url) {
        assertRefused(ADA.event(NOW, 27235, "", "u|" + url, "method|GET"), NO_BODY, URL.substring(2));
    }

    @Test
    void eachOtherFaultIsNamed() {
        assertRefused(ADA.event(NOW, 22242, "", URL, "method|GET"), NO_BODY, "kind 27235");
        assertRefused(ADA.event(NOW - 61, 27235, "", URL, "method|GET"), NO_BODY, "60 seconds");
        assertRefused(ADA.event(NOW + 61, 27235, "", URL, "method|GET"), NO_BODY, "60 seconds");
        assertRefused(ADA.event(NOW, 27235, "", URL, "method|DELETE"), NO_BODY, "method tag GET");
        assertRefused(ADA.event(NOW, 27235, "", URL, "method|GET"), BODY, "payload");
        assertRefused(ADA.event(NOW, 27235, "", URL, "method|GET", PAYLOAD), NO_BODY, "payload");
        Event real = token("");
        assertRefused(
                new Event(
                        real.id(),
                        real.pubkey(),
                        NOW,
                        27235,
                        real.tags(),
                        "",
                        token("other").sig()),
                NO_BODY,
                "sig");
        assertThatThrownBy(() -> auth.keys("Nostr ***", "GET", TARGET, NO_BODY)).hasMessageContaining("base64");
    }

    @Test
    void anotherSchemeProvesNothing() {
        assertThat(auth.keys("Basic YTpi", "GET", TARGET, NO_BODY)).isEmpty();
    }

    @Test
    void aTokenWorksOnceEvenWhenMemoryIsFull() {
        Event first = token("1");
        use(first);
        use(token("2"));
        assertThatThrownBy(() -> use(token("3"))).hasMessageStartingWith("error: too many");
        now += 60;
        assertRefused(first, NO_BODY, "has been used");
        now += 61;
        assertThat(use(token("3"))).containsExactly(ADA.pubkey());
    }

    private Event token(String content) {
        return ADA.event(now, 27235, content, URL, "method|GET");
    }

    private Set<String> use(Event token) {
        return auth.keys(header(token), "GET", TARGET, NO_BODY);
    }

    private void assertRefused(Event token, byte[] body, String reason) {
        assertThatThrownBy(() -> auth.keys(header(token), "GET", TARGET, body))
                .hasMessageStartingWith("auth-required: ")
                .hasMessageContaining(reason);
    }

    private static String header(Event event) {
        return "Nostr " + Base64.getEncoder().encodeToString(EventJson.write(event));
    }
}
