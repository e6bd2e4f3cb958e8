package dev.millrace.ops.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RelayConnectionTest {
    private static final Author ANN = Author.named("ann");
    private static final Event NOTE = ANN.note("hello");
    private static final ClientOptions KEYED = ClientOptions.DEFAULTS.withKey(ANN.key());
    private static final List<Filter> EVERYTHING = List.of(Filter.ALL);

    private final ScriptedRelay relay = new ScriptedRelay(NOTE);

    @AfterEach
    void stop() {
        relay.close();
    }

    private static List<String> query(String url, ClientOptions options) throws IOException {
        List<String> ids = new CopyOnWriteArrayList<>();
        try (RelayConnection connection = RelayConnection.open(url, options)) {
            connection.query(EVERYTHING, event -> ids.add(event.id()));
        }
        return ids;
    }

    @Test
    void messagesAreCompressedBothWays() throws IOException {
        Event repetitive = Author.stranger().note("again ".repeat(20_000));
        List<String> served = new CopyOnWriteArrayList<>();
        try (RelayConnection connection =
                RelayConnection.open(TestRelay.shared().url(), ClientOptions.DEFAULTS)) {
            connection.publish(Unverified.of(repetitive)).await();
            connection.query(
                    List.of(Filter.ALL.withIds(List.of(repetitive.id()))),
                    event -> served.add(EventJson.parse(event.json()).content()));

            assertThat(served).containsExactly(repetitive.content());
            assertThat(connection.bytesSent() + connection.bytesReceived()).isLessThan(10_000);
        }
    }

    @Test
    void authenticatesWhenAskedAndRepeatsTheRequest() throws IOException {
        relay.on("REQ", (client, request) -> {
            if (relay.received("AUTH").isEmpty()) {
                client.send("CLOSED", request.get(1), "auth-required: members only");
                client.send("AUTH", "a challenge that comes late");
            } else {
                client.handleNormally(request);
            }
        });
        relay.on("AUTH", (client, proof) -> client.send("OK", proof.at("/1/id"), true, ""));

        assertThatThrownBy(() -> query(relay.url(), ClientOptions.DEFAULTS))
                .isInstanceOf(RelayRefusal.class)
                .hasMessage("auth-required: members only");
        assertThat(query(relay.url(), KEYED)).containsExactly(NOTE.id());

        Event proof = EventJson.parse(relay.received("AUTH").get(0).get(1).toString());
        EventIds.verify(proof);
        assertThat(proof.tags())
                .containsExactly(List.of("relay", relay.url()), List.of("challenge", "a challenge that comes late"));
    }

    @Test
    void dialsAnAddressAsItWasTyped() throws IOException {
        String origin = "ws://mill_relay_1:" + relay.port();
        String url = origin + "/Re%2flay/?protocol=plain&b=%7E";
        ClientOptions options =
                KEYED.withDialer(Dialer.DIRECT.withResolver(host -> List.of(InetAddress.getLoopbackAddress())));
        challengeOnlyFor("1059", "CLOSED");

        try (RelayConnection connection = RelayConnection.open(url, options)) {
            assertThat(connection.authenticate(List.of())).isPresent();
        }
        RelayInformation.fetch(url, options);

        assertThat(relay.targetsAsked).hasSize(2).containsOnly(url.substring(origin.length()));
        assertThat(relay.requestHeaders.get(0)).containsEntry("Host", List.of("mill_relay_1:" + relay.port()));
        assertThat(relay.received("AUTH"))
                .map(proof -> proof.at("/1/tags/0/1").asText())
                .containsExactly(origin + "/Re%2flay/?b=%7E");
    }

    @ParameterizedTest
    @ValueSource(strings = {"CLOSED", "EOSE"})
    void thePublicPartOfAnAnswerComesOnceAndTheRestAfterAuthenticating(String ending) throws IOException {
        Event secret = ANN.note("for members");
        relay.add(secret);
        challengeOnlyFor("", ending);
        assertThat(query(relay.url(), KEYED)).containsExactlyInAnyOrder(NOTE.id(), secret.id());
    }

    @Test
    void pagingLeavesNoGapWhereThePublicPartReachesFurtherBack() throws IOException {
        IntStream.rangeClosed(1, 5).forEach(later -> relay.add(ANN.event(NOTE.createdAt() + later, 1, "for members")));
        relay.maxResults = 2;
        challengeOnlyFor("", "CLOSED");
        List<String> ids = new ArrayList<>();
        try (RelayConnection connection = RelayConnection.open(relay.url(), KEYED)) {
            new Pager(connection, new RelayInformation(Json.object()), new Pager.Reader() {
                        @Override
                        public void event(Event event) {
                            ids.add(event.id());
                        }

                        @Override
                        public boolean reached(long second) {
                            return true;
                        }

                        @Override
                        public void crowded(long second) {
                            ids.add("crowded");
                        }
                    })
                    .walk(Filter.ALL);
        }
        assertThat(ids).containsExactlyInAnyOrderElementsOf(relay.events.keySet());
    }

    @Test
    void aChallengeThatEveryoneGetsIsNotAnsweredUnasked() throws IOException {
        relay.greeting = client -> client.send("AUTH", "hello");
        assertThat(query(relay.url(), KEYED)).containsExactly(NOTE.id());
        assertThat(relay.received("AUTH")).isEmpty();
    }

    /** Until it hears an AUTH, a REQ with this in it gets only the note, then a challenge, then the ending. */
    private void challengeOnlyFor(String text, String ending) {
        relay.on("AUTH", (client, proof) -> client.send("OK", proof.at("/1/id"), true, ""));
        relay.on("REQ", (client, request) -> {
            if (relay.received("AUTH").isEmpty() && request.toString().contains(text)) {
                client.deliver(request.get(1).asText(), NOTE);
                client.send("AUTH", "drawn");
                client.send("AUTH", "drawn");
                client.send(ending, request.get(1), "auth-required: there is more");
            } else {
                client.handleNormally(request);
            }
        });
    }

    @Test
    void sendsExtraHeaders() throws IOException {
        query(relay.url(), ClientOptions.DEFAULTS.withHeaders(() -> Map.of("Authorization", "Nostr abc")));

        assertThat(relay.requestHeaders.get(0)).containsEntry("Authorization", List.of("Nostr abc"));
    }

    @Test
    void passesOverMessagesThatItCannotRead() throws IOException {
        relay.on("REQ", (client, request) -> {
            client.send();
            client.send("EVENT");
            client.send(1, List.of(2));
            client.send("OK", request.get(1), true);
            client.send("NEW-VERB", request.get(1));
            client.handleNormally(request);
        });

        assertThat(query(relay.url(), ClientOptions.DEFAULTS)).containsExactly(NOTE.id());
    }

    @Test
    void aTimeOutRepeatsTheRelaysNoticeWithoutItsControlCharacters() {
        relay.on("REQ", (client, request) -> client.send("NOTICE", "not\u001b[2J\ntoday"));

        assertThatThrownBy(() -> query(relay.url(), ClientOptions.DEFAULTS.withTimeout(Duration.ofSeconds(2))))
                .isInstanceOf(SocketTimeoutException.class)
                .hasMessageEndingWith("not?[2J?today");
    }

    @Test
    void aLostConnectionFailsWhatWaitsOnIt() {
        relay.on("REQ", (client, request) -> relay.hangUp());

        assertThatThrownBy(() -> query(relay.url(), ClientOptions.DEFAULTS))
                .hasMessageContaining("connection was lost");
    }

    @Test
    void oneOkAnswersAnEventThatWasPublishedTwice() throws IOException {
        try (RelayConnection connection = RelayConnection.open(relay.url(), ClientOptions.DEFAULTS)) {
            Pending<RelayMessage.Ok> first = connection.publish(Unverified.of(NOTE));
            Pending<RelayMessage.Ok> second = connection.publish(Unverified.of(NOTE));

            assertThat(List.of(first.await(), second.await())).allMatch(RelayMessage.Ok::accepted);
        }
    }

    @Test
    void leavesAnOnionNameToTheProxy() throws IOException {
        relay.information = "{\"name\":\"hidden\"}";
        try (SocksProxy proxy = new SocksProxy(relay.port())) {
            ClientOptions options = ClientOptions.DEFAULTS.withDialer(Dialer.socks(proxy.address()));

            assertThat(query("ws://example.onion", options)).containsExactly(NOTE.id());
            assertThat(RelayInformation.fetch("ws://example.onion", options)
                            .document()
                            .path("name")
                            .asText())
                    .isEqualTo("hidden");
            assertThat(proxy.asked).containsExactly("example.onion:80", "example.onion:80");
        }
    }

    @Test
    void neitherRequestConnectsIfTheResolverRefuses() {
        ClientOptions options = ClientOptions.DEFAULTS.withDialer(Dialer.DIRECT.withResolver(host -> {
            throw new IOException("not " + host);
        }));

        assertThatThrownBy(() -> query(relay.url(), options)).hasMessage("not 127.0.0.1");
        assertThatThrownBy(() -> RelayInformation.fetch(relay.url(), options)).hasMessage("not 127.0.0.1");
        assertThat(relay.requestHeaders).isEmpty();
    }
}
