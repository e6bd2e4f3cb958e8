package dev.millrace.ops.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import java.io.InputStream;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.UUID;

/** Speaks HTTP to a relay, and holds every answer to the relay's own OpenAPI document. */
public final class WebClient {
    private static final byte[] NO_BODY = {};
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private final String base;
    private final OpenApi openApi;

    public record Answer(HttpResponse<byte[]> response) {
        public int status() {
            return response.statusCode();
        }

        public String text() {
            return new String(response.body(), UTF_8);
        }

        public JsonNode json() {
            return Json.tree(text());
        }

        public String header(String name) {
            return response.headers().firstValue(name).orElse("");
        }

        /** The status, then the error if there is one. */
        public String outcome() {
            return status() < 400
                    ? "" + status()
                    : status() + " " + json().path("error").asText();
        }

        /** Of every event in the body, in order. */
        public List<String> ids() {
            assertThat(outcome()).isEqualTo("200");
            return json().findValuesAsText("id");
        }
    }

    public WebClient(String relayUrl) {
        base = relayUrl.replaceFirst("^ws", "http");
        openApi = new OpenApi(
                new Answer(exchange(request("/api/openapi.json"), HttpResponse.BodyHandlers.ofByteArray())).json());
    }

    public static String encode(String text) {
        return URLEncoder.encode(text, UTF_8);
    }

    public String url(String target) {
        return base + target;
    }

    public Answer get(String target, String... headers) {
        return send("GET", target, NO_BODY, headers);
    }

    public Answer post(String target, String body) {
        return send("POST", target, body.getBytes(UTF_8));
    }

    public Answer signed(Author author, String method, String target, String body) {
        return send(method, target, body.getBytes(UTF_8), "Authorization", token(author, method, target, body));
    }

    /** A NIP-98 header that has not been used before. */
    public String token(Author author, String method, String target, String body) {
        return tokenFor(author, method, url(target), body);
    }

    public static String tokenFor(Author author, String method, String url, String body) {
        Event event = author.event(
                Author.now(),
                27235,
                UUID.randomUUID().toString(),
                "u|" + url,
                "method|" + method,
                "payload|" + Hex.encode(Sha256.of(body)));
        return "Nostr " + Base64.getEncoder().encodeToString(EventJson.write(event));
    }

    /** {@code headers} are names and values in turn. */
    public Answer send(String method, String target, byte[] body, String... headers) {
        return send(request(target, headers).method(method, HttpRequest.BodyPublishers.ofByteArray(body)));
    }

    Answer send(HttpRequest.Builder request) {
        HttpResponse<byte[]> response = exchange(request, HttpResponse.BodyHandlers.ofByteArray());
        openApi.check(response);
        return new Answer(response);
    }

    /** Returns when the headers have come. */
    public HttpResponse<InputStream> open(String target, String... headers) {
        return exchange(request(target, headers), HttpResponse.BodyHandlers.ofInputStream());
    }

    OpenApi openApi() {
        return openApi;
    }

    HttpRequest.Builder request(String target, String... headers) {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(url(target))).timeout(Duration.ofSeconds(60));
        return headers.length == 0 ? request : request.headers(headers);
    }

    private static <T> HttpResponse<T> exchange(HttpRequest.Builder request, HttpResponse.BodyHandler<T> handler) {
        return HTTP.sendAsync(request.build(), handler).join();
    }
}
