package dev.millrace.ops.proxy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One relay, set up as the manual says, behind each recipe: at the root, under a path, and with that path stripped. */
class BehindProxyIT {
    private static final Author OWNER = Author.named("owner");
    private static final int ROOT_PORT = Ports.next();
    private static final int PATH_PORT = Ports.next();
    private static final String BLOCKED = "127.0.0.2";
    private static final Pattern LINK = Pattern.compile("(?:href|src|action)=\"([^\"#]+)\"");

    @TempDir
    static Path shared;

    private static Certificate certificate;
    private static TestRelay relay;

    private final HttpClient https =
            HttpClient.newBuilder().sslContext(certificate.trust()).build();

    @BeforeAll
    static void start() throws Exception {
        certificate = Certificate.make(shared);
        relay = TestRelay.start(
                shared.resolve("data"),
                "relay.urls=wss://localhost:" + PATH_PORT + "/nostr,wss://localhost:" + ROOT_PORT,
                "relay.owner=" + OWNER.pubkey(),
                "relay.terms_of_service=https://relay.example/terms",
                "protocol.style=plain",
                "limits.trusted_proxies=127.0.0.1");
        relay.node()
                .moderation()
                .call(OWNER.pubkey(), "blockip", List.of(BLOCKED))
                .join();
    }

    @AfterAll
    static void stop() {
        if (relay != null) {
            relay.close();
        }
    }

    @ParameterizedTest
    @CsvSource({
        "nginx,'',false",
        "nginx,/nostr,false",
        "nginx,/nostr,true",
        "caddy,'',false",
        "caddy,/nostr,false",
        "caddy,/nostr,true"
    })
    @SuppressWarnings("try")
    void allButTheMetricsComesThrough(String program, String path, boolean strips, @TempDir Path folder)
            throws IOException {
        int port = path.isEmpty() ? ROOT_PORT : PATH_PORT;
        Proxy.Site site = new Proxy.Site(port, path, strips, relay.port(), certificate);
        String web = "https://localhost:" + port + path;
        try (Proxy proxy = program.equals("nginx") ? Proxy.nginx(site, folder) : Proxy.caddy(site, folder)) {
            for (String address : List.of(web, web + "/")) {
                try (TestClient client = new TestClient(https.newWebSocketBuilder(), address.replace("https", "wss"))) {
                    assertThat(client.ask("{'kinds':[4]}").ending()).startsWith("auth-required:");
                    client.as(OWNER).store(OWNER.note("#proxied " + UUID.randomUUID()));
                }
                assertThat(manage(address).body()).contains(BLOCKED);
                assertLinksStayUnder(web, address);
            }
            JsonNode information = Json.tree(send(request(web).header("Accept", "application/nostr+json"))
                    .body());
            assertThat(information.path("icon").asText()).isEqualTo(web + "/icon.svg");
            assertThat(send(request(information.path("software").asText())).body())
                    .contains("Millrace");
            assertThat(information.path("terms_of_service").asText()).isEqualTo("https://relay.example/terms");
            assertThat(send(signed(web + "/api/search?q=proxied", "GET", "")).body())
                    .contains(OWNER.pubkey());

            assertThat(status(port, "127.0.0.3", path + "/api")).isEqualTo(200);
            assertThat(status(port, BLOCKED, path + "/api")).isEqualTo(403);
            assertThat(List.of(
                            "/metrics", "/metrics/", "//metrics", "/nostr/metrics", "/%6detrics", "/metrics;%2f..%2fx"))
                    .map(trick -> status(port, "127.0.0.1", path + trick))
                    .containsOnly(404);
        }
    }

    @Test
    void theSettingChoosesTheStyleUnlessTheAddressOrAPeerDoes() {
        try (TestClient usual = relay.connect();
                TestClient asking = new TestClient(relay.url() + "/nostr?protocol=full");
                TestClient peer =
                        new TestClient(https.newWebSocketBuilder().header("User-Agent", "Millrace"), relay.url())) {
            assertThat(Stream.of(usual, asking, peer)
                            .map(client -> client.ask("{'ids':[]}").ending()))
                    .containsExactly("", "finish", "finish");
        }
    }

    @Test
    void anAddressThatIsNotTheRelaysIsNamedToTheClient() {
        try (TestClient client = new TestClient(relay.url() + "?protocol=full")) {
            Event proof = OWNER.event(
                    Author.now(), Kinds.CLIENT_AUTH, "", "relay|" + relay.url(), "challenge|" + client.challenge());
            assertThat(client.authenticate(proof).message()).contains("relay.urls", relay.url());
        }
        assertThat(manage("http://127.0.0.1:" + relay.port()).body())
                .contains("relay.urls", "127.0.0.1:" + relay.port());
    }

    @Test
    void crawlersAreKeptOffSearchesUnderEachPath() {
        assertThat(relay.get("/robots.txt").body().lines())
                .startsWith("User-agent: *")
                .contains("Disallow: /?", "Disallow: /nostr/?", "Disallow: /nostr/api/")
                .doesNotContain("Disallow: /");
    }

    /** Follows the home page's links as a browser would. */
    private void assertLinksStayUnder(String web, String address) {
        List<String> links = LINK.matcher(send(request(address)).body())
                .results()
                .map(link -> link.group(1))
                .map(href -> URI.create(address).resolve(href).toString())
                .distinct()
                .toList();
        assertThat(links)
                .filteredOn(link -> link.startsWith("nostr:"))
                .map(link -> ((Nip19.Note) Nip19.decode(link)).relays())
                .containsOnly(List.of("wss://localhost:" + PATH_PORT + "/nostr"));
        assertThat(links)
                .filteredOn(link -> !link.startsWith("nostr:"))
                .anyMatch(link -> link.contains("/note1"))
                .anyMatch(link -> link.contains("?q="))
                .allSatisfy(link -> {
                    assertThat(link).startsWith(web + "/");
                    assertThat(send(request(link)).statusCode()).as(link).isEqualTo(200);
                });
    }

    private HttpResponse<String> manage(String address) {
        return send(signed(address, "POST", "{\"method\":\"listblockedips\",\"params\":[]}"));
    }

    private static HttpRequest.Builder signed(String url, String method, String body) {
        return request(url)
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .header("Authorization", WebClient.tokenFor(OWNER, method, url, body));
    }

    private static HttpRequest.Builder request(String url) {
        return HttpRequest.newBuilder(URI.create(url))
                .version(HttpClient.Version.HTTP_1_1)
                .timeout(TestRelay.TIMEOUT);
    }

    private HttpResponse<String> send(HttpRequest.Builder request) {
        return TestRelay.call(() -> https.send(request.build(), HttpResponse.BodyHandlers.ofString()));
    }

    /** Of a request from the given loopback address, with its target as it is, which claims to come from elsewhere. */
    private static int status(int port, String from, String target) {
        return TestRelay.call(() -> {
            Socket plain = new Socket(InetAddress.getLoopbackAddress(), port, InetAddress.getByName(from), 0);
            try (SSLSocket socket =
                    (SSLSocket) certificate.trust().getSocketFactory().createSocket(plain, "localhost", port, true)) {
                SSLParameters parameters = socket.getSSLParameters();
                parameters.setServerNames(List.of(new SNIHostName("localhost")));
                socket.setSSLParameters(parameters);
                socket.getOutputStream()
                        .write("GET %s HTTP/1.1\r\nHost: localhost:%d\r\nX-Forwarded-For: 192.0.2.1\r\n\r\n"
                                .formatted(target, port)
                                .getBytes(UTF_8));
                return Integer.parseInt(new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9));
            }
        });
    }
}
