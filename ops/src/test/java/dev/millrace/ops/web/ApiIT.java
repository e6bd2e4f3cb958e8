package dev.millrace.ops.web;

import static dev.millrace.ops.web.WebRelay.WEB;
import static dev.millrace.ops.web.WebRelay.publish;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ApiIT {
    private static final String NOTEPACK = "application/x-notepack";

    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();

    @Test
    void theDocumentDescribesExactlyTheRoutesThatAreServed() {
        JsonNode index = WEB.get("/api").json().get("data");
        List<JsonNode> routes = index.get("routes").valueStream().toList();
        assertThat(WEB.get(index.get("openapi").asText()).json())
                .isEqualTo(WEB.openApi().document());
        assertThat(routes)
                .map(route -> String.join(
                        " ",
                        Json.strings(Json.array().addAll(route.valueStream().toList()))))
                .containsExactlyInAnyOrderElementsOf(WEB.openApi().operations());
        assertThat(WEB.get("/api/nothing").outcome()).startsWith("404 not-found: ");
        assertThat(WEB.send("PUT", "/api/events", new byte[0]).header("Allow")).isEqualTo("GET, POST");
    }

    @Test
    void aPreflightIsAnEmptyYesAndErrorsAreReadableFromAnyOrigin() {
        WebClient.Answer preflight = WEB.send("OPTIONS", "/api/events", new byte[0]);
        assertThat(preflight.outcome() + preflight.text()).isEqualTo("200");
        assertThat(preflight.header("Access-Control-Allow-Methods")).isEqualTo("GET, POST, DELETE, OPTIONS");
        assertThat(preflight.header("Access-Control-Allow-Headers")).contains("Authorization");
        assertThat(WEB.get("/api/events").header("Access-Control-Allow-Origin")).isEqualTo("*");
    }

    @Test
    void aPublishedEventIsReadableAtOnceByHexOrNip19() {
        Event note = ada.note("line\nbreak \u0001 語");
        WebClient.Answer created = post(note);
        assertThat(created.status()).isEqualTo(201);
        assertThat(EventJson.parse(created.json().get("data").toString())).isEqualTo(note);
        assertThat(WEB.get("/api/" + created.header("Location")).json()).isEqualTo(created.json());
        assertThat(WEB.get("/api/events/" + WebRelay.name(note)).ids()).containsExactly(note.id());
        assertThat(WEB.send("HEAD", "/api/events/" + note.id(), new byte[0]).header("Content-Length"))
                .isEqualTo("" + created.response().body().length);
        assertThat(post(note).outcome()).startsWith("409 duplicate: ");
    }

    @Test
    void aBadEventIsRefusedWithItsFault() {
        assertThat(WEB.post("/api/events", "").outcome()).startsWith("400 invalid: ");
        assertThat(WEB.post("/api/events", "{}").outcome()).isEqualTo("400 invalid: id is missing");
        assertThat(WEB.post("/api/events", EventJson.toText(ada.note("true")).replace("true", "lie"))
                        .outcome())
                .startsWith("400 invalid: id is not the hash");
        assertThat(WEB.get("/api/events/xyz").outcome()).startsWith("400 invalid: an id is");
    }

    @Test
    void anOversizedBodyIsRefusedWhetherOrNotItsLengthIsAnnounced() {
        byte[] body = new byte[(4 << 20) + 1];
        assertThat(WEB.send("POST", "/api/events", body).outcome()).startsWith("413 invalid: ");
        HttpRequest.BodyPublisher chunked =
                HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body));
        assertThat(WEB.send(WEB.request("/api/events").POST(chunked)).outcome()).startsWith("413 invalid: ");
    }

    /** The relay's 100 shows that it has read all there is, so the body finds it waiting for more. */
    @ParameterizedTest
    @CsvSource({"2, 400", "4194305, 413", "6000000, 413"})
    void aBodyThatComesAfterAPauseIsAnsweredAlike(int bytes, int status) throws IOException {
        URI relay = URI.create(WEB.url("/"));
        try (Socket socket = new Socket(relay.getHost(), relay.getPort())) {
            socket.setSoTimeout((int) TestRelay.TIMEOUT.toMillis());
            BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII));
            socket.getOutputStream()
                    .write(
                            "POST /api/events HTTP/1.1\r\nHost: relay\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n"
                                    .getBytes(US_ASCII));
            assertThat(in.readLine()).startsWith("HTTP/1.1 100");
            socket.getOutputStream()
                    .write("%x\r\n%s\r\n0\r\n\r\n"
                            .formatted(bytes, " ".repeat(bytes))
                            .getBytes(US_ASCII));
            assertThat(in.lines()
                            .filter(line -> line.startsWith("HTTP/1.1"))
                            .findFirst()
                            .orElseThrow())
                    .startsWith("HTTP/1.1 " + status);
        }
    }

    @Test
    void unfinishedBodiesTakeOnlySoMuchRoomAndGiveItBack() throws IOException {
        URI relay = URI.create(WEB.url("/"));
        byte[] large = new byte[3 << 20];
        List<Socket> senders = new ArrayList<>();
        try {
            await().atMost(TestRelay.TIMEOUT)
                    .pollInterval(Duration.ofMillis(10))
                    .until(() -> {
                        Socket sender = new Socket(relay.getHost(), relay.getPort());
                        senders.add(sender);
                        sender.getOutputStream()
                                .write("POST /api/events HTTP/1.1\r\nHost: relay\r\nContent-Length: 4000000\r\n\r\n"
                                        .getBytes(US_ASCII));
                        sender.getOutputStream().write(large);
                        return WEB.send("POST", "/api/events", large)
                                .outcome()
                                .startsWith("503 error: too many long bodies");
                    });
            assertThat(post(ada.note("a short one gets through")).status()).isEqualTo(201);
        } finally {
            for (Socket sender : senders) {
                sender.close();
            }
        }
        await().atMost(TestRelay.TIMEOUT)
                .until(() -> WEB.send("POST", "/api/events", large).status() == 400);
    }

    @Test
    void aProtectedEventNeedsItsAuthorsProof() {
        String json = EventJson.toText(ada.note("mine", "-"));
        assertThat(WEB.post("/api/events", json).outcome()).startsWith("400 auth-required: ");
        assertThat(WEB.signed(bo, "POST", "/api/events", json).outcome()).startsWith("403 restricted: ");
        assertThat(WEB.signed(ada, "POST", "/api/events", json).outcome()).isEqualTo("201");
    }

    @Test
    void oneEventTravelsAsNotepackBothWays() {
        Event note = ada.note("packed", "p|" + bo.pubkey());
        byte[] packed = Notepack.write(note);
        assertThat(WEB.send("POST", "/api/events", Arrays.copyOf(packed, 140), "Content-Type", NOTEPACK)
                        .outcome())
                .isEqualTo("400 invalid: the notepack is cut short");
        assertThat(WEB.send("POST", "/api/events", packed, "Content-Type", NOTEPACK)
                        .outcome())
                .isEqualTo("201");
        assertThat(WEB.get("/api/events/" + note.id(), "Accept", NOTEPACK)
                        .response()
                        .body())
                .isEqualTo(packed);
    }

    @Test
    void listsAreNewestFirstAndSayWhetherThereIsMore() {
        List<Event> notes = IntStream.range(0, 4)
                .mapToObj(i -> ada.event(5004 - i, 1, "long ".repeat(100_000)))
                .toList();
        publish(notes);
        List<String> ids = notes.stream().map(Event::id).toList();
        WebClient.Answer between = WEB.get("/api/events?since=5001&until=5003&limit=2");
        assertThat(between.ids()).isEqualTo(ids.subList(1, 3));
        assertThat(between.json().get("more").asBoolean()).isTrue();
        assertThat(WEB.post("/api/events/filter", byAda(",\"limit\":100")).ids())
                .isEqualTo(ids);
        assertThat(WEB.post("/api/events/filter", byAda(",\"limit\":0")).ids()).isEmpty();
    }

    @Test
    void listsNeedTheirBounds() {
        assertThat(WEB.get("/api/events?since=1&limit=2").outcome()).startsWith("400 invalid: until is missing");
        assertThat(WEB.get("/api/events?since=-1&until=2&limit=2").outcome()).startsWith("400 invalid: since must");
        assertThat(WEB.post("/api/events/filter", "{}").outcome()).contains("400", "limit");
        assertThat(WEB.post("/api/events/filter", "{\"limit\":101}").outcome()).contains("400", "limit");
    }

    @Test
    void aPrivateEventShowsOnlyToItsPartiesAndATokenWorksOnce() {
        Event message = ada.event(6000, 4, "secret", "p|" + bo.pubkey());
        publish(message);
        String path = "/api/events/" + message.id();
        for (String hidden : List.of(path, path + "/thread", "/" + WebRelay.name(message))) {
            assertThat(WEB.get(hidden).status()).isEqualTo(404);
            assertThat(WEB.signed(Author.stranger(), "GET", hidden, "").status())
                    .isEqualTo(404);
            assertThat(WEB.signed(bo, "GET", hidden, "").status()).isEqualTo(200);
        }
        assertThat(WEB.post("/api/events/filter", "{\"kinds\":[4],\"limit\":1}").outcome())
                .startsWith("401 auth-required: ");
        String list = "/api/events?since=6000&until=6000&limit=5&ignored=a%20b+%E6%B0%B4%26%25";
        assertThat(WEB.get(list).ids()).isEmpty();
        String token = WEB.token(bo, "GET", list, "");
        assertThat(WEB.get(list, "Authorization", token).ids()).containsExactly(message.id());
        assertThat(WEB.get(list, "Authorization", token).outcome()).contains("401", "has been used");
    }

    @Test
    void theAuthorOrAnAdminDeletesForGood() {
        Event own = ada.note("regret");
        Event spam = bo.note("spam");
        publish(own, spam);
        String path = "/api/events/" + own.id();
        assertThat(WEB.send("DELETE", path, new byte[0]).header("WWW-Authenticate"))
                .isEqualTo("Nostr");
        assertThat(WEB.signed(bo, "DELETE", path, "").outcome()).startsWith("403 restricted: ");
        assertThat(WEB.get(path).outcome()).isEqualTo("200");
        assertThat(WEB.signed(ada, "DELETE", path, "").outcome()).isEqualTo("204");
        assertThat(WEB.signed(ada, "DELETE", path, "").status()).isEqualTo(404);
        assertThat(post(own).outcome()).startsWith("403 blocked: ");
        assertThat(WEB.signed(WebRelay.OWNER, "DELETE", "/api/events/" + spam.id(), "")
                        .outcome())
                .isEqualTo("204");
        assertThat(WEB.post("/api/events/filter", "{\"ids\":[\"" + spam.id() + "\"],\"limit\":1}")
                        .ids())
                .isEmpty();
    }

    @Test
    void searchPagesNeitherRepeatNorSkipWhileEventsArrive() {
        List<Event> notes = IntStream.range(0, 25)
                .mapToObj(i -> ada.event(7000 + i / 10, 1, "😀 <b> Sluice" + " gate".repeat(i)))
                .toList();
        publish(notes);
        publish(bo.event(7000, 1, "sluice"), ada.event(7000, 1111, "sluice"), ada.event(6999, 1, "sluice"));
        String search = "/api/search?q=sluice&kinds=1,30023&since=7000&limit=7&authors=" + Nip19.npub(ada.pubkey());
        List<String> found = new ArrayList<>();
        for (String cursor = ""; cursor != null; ) {
            WebClient.Answer page = WEB.get(search + "&cursor=" + WebClient.encode(cursor));
            found.addAll(page.ids());
            cursor = page.json().get("next").textValue();
            publish(bo.note("sluice " + found.size()));
        }
        assertThat(found)
                .containsExactlyInAnyOrderElementsOf(
                        notes.stream().map(Event::id).toList());
        try (TestClient client = TestRelay.shared().connect()) {
            String filter = byAda(",\"search\":\"sluice\",\"kinds\":[1],\"since\":7000");
            assertThat(client.query(filter))
                    .map(Event::id)
                    .as("the order of a REQ")
                    .isEqualTo(found);
        }
        JsonNode best = WEB.get(search).json().at("/data/0");
        assertThat(best.get("snippet")
                        .asText()
                        .substring(
                                best.at("/highlights/0/0").asInt(),
                                best.at("/highlights/0/1").asInt()))
                .isEqualTo("Sluice");
    }

    @Test
    void aSearchMayBeSentUnescapedAsCurlDoes() throws IOException {
        Event note = ada.note("古い水門 of oak");
        publish(note);
        try (Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), TestRelay.shared().port())) {
            socket.getOutputStream().write("GET /api/search?q=水門+\"of%20oak\" HTTP/1.0\r\n\r\n".getBytes(UTF_8));
            assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
                    .contains(note.id());
        }
    }

    @ParameterizedTest
    @CsvSource({
        "'', q is missing",
        "q=a&limit=101, limit",
        "q=a&kinds=x, kinds",
        "q=a&authors=x, public key",
        "q=a&cursor=x, cursor"
    })
    void aBadSearchParameterIsNamed(String query, String reason) {
        assertThat(WEB.get("/api/search?" + query).outcome())
                .startsWith("400 invalid: ")
                .contains(reason);
    }

    private static WebClient.Answer post(Event event) {
        return WEB.post("/api/events", EventJson.toText(event));
    }

    private String byAda(String more) {
        return "{\"authors\":[\"" + ada.pubkey() + "\"]" + more + "}";
    }
}
