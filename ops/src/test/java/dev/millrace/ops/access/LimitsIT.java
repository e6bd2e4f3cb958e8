package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.io.IOException;
import java.net.http.WebSocketHandshakeException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LimitsIT {
    private final Author ada = Author.stranger();

    @Test
    void theDefaultsTakeABurstOfAThousandEvents() {
        GuardedRelay.reset();
        try (TestClient client = GuardedRelay.RELAY.connect()) {
            client.store(IntStream.range(0, 1000)
                    .mapToObj(number -> ada.note("burst " + number))
                    .toArray(Event[]::new));
        }
    }

    /** Rates of one a minute, so that no bucket refills while the test runs. Each HTTP address has buckets of its own. */
    @Test
    void limitsRefuseInTheProtocolsOwnWordsAndTheRulesOutliveTheRelay(@TempDir Path data) throws IOException {
        Author owner = Author.named("owner");
        try (TestRelay relay = TestRelay.start(
                data,
                "relay.owner=" + owner.pubkey(),
                "access.mode=managed",
                "limits.trusted_proxies=127.0.0.0/8",
                "limits.exempt_addresses=198.51.100.0/24",
                "limits.events_per_minute=1",
                "limits.requests_per_minute=2",
                "limits.max_connections_per_address=2")) {
            relay.node()
                    .moderation()
                    .call(owner.pubkey(), "allowpubkey", List.of(ada.pubkey()))
                    .join();
            WebClient web = new WebClient(relay.url());
            limitsWebSockets(relay, owner);
            limitsHttp(web);
        }
        Path file = Files.write(
                data.resolve("in.jsonl"),
                Stream.of(ada, Author.stranger())
                        .map(author -> EventJson.toText(author.note("imported")))
                        .toList());
        assertThat(Cli.run("import", file.toString(), "--data", data.toString()).out())
                .contains("1 stored", "1 restricted");
    }

    private void limitsWebSockets(TestRelay relay, Author owner) {
        try (TestClient admin = relay.connect().as(owner);
                TestClient client = relay.connect()) {
            assertThatThrownBy(relay::connect)
                    .cause()
                    .isInstanceOfSatisfying(WebSocketHandshakeException.class, refusal -> {
                        assertThat(refusal.getResponse().statusCode()).isEqualTo(429);
                        assertThat(refusal.getResponse().headers().firstValue("Retry-After"))
                                .contains("60");
                    });
            Event real = ada.note("forged");
            assertThat(client.publish(new Event(real.id(), real.pubkey(), 1, 1, List.of(), "", real.sig()))
                            .message())
                    .startsWith("invalid: ");
            for (String text : List.of("one", "two")) {
                assertThat(client.publish(ada.note(text)).message()).startsWith("rate-limited: ");
                admin.store(owner.note(text));
                assertThat(admin.query("{'ids':[]}")).isEmpty();
            }
            GuardedRelay.eventually(() -> client.ask("{}").ending().startsWith("rate-limited: "));
            client.send("[\"NEG-OPEN\",\"n\",{},\"61\"]");
            assertThat(client.next("n", "NEG-ERR", "NEG-MSG").get(2).asText()).startsWith("rate-limited: ");
        }
        GuardedRelay.eventually(() -> {
            try (TestClient again = relay.connect()) {
                return !again.challenge().isEmpty();
            } catch (CompletionException stillCounted) {
                return false;
            }
        });
    }

    private void limitsHttp(WebClient web) {
        assertThat(post(web, "192.0.2.1").outcome())
                .as("a forgery costs the author nothing")
                .isEqualTo("201");
        assertThat(post(web, "192.0.2.2").outcome()).contains("429 rate-limited: ", "by one key");
        assertThat(post(web, "198.51.100.9").outcome()).isEqualTo("201");
        assertThat(Stream.of("2001:db8::1", "2001:db8::2", "2001:db8::3", "2001:db8:0:1::1")
                        .map(from -> web.get("/api", "X-Forwarded-For", from)))
                .map(answer -> answer.status() + " " + answer.header("Retry-After"))
                .containsExactly("200 ", "200 ", "429 60", "200 ");
    }

    private WebClient.Answer post(WebClient web, String from) {
        return web.send("POST", "/api/events", EventJson.write(ada.note(from)), "X-Forwarded-For", from);
    }
}
