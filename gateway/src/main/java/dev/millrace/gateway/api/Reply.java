package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;

/** An HTTP response. */
public record Reply(int status, Map<String, String> headers, Body body) {
    public static final String JSON = "application/json";

    public static Reply of(int status, String contentType, Body body) {
        return new Reply(status, Map.of("Content-Type", contentType), body);
    }

    public static Reply empty(int status) {
        return new Reply(status, Map.of(), Body.of(new byte[0]));
    }

    public static Reply json(int status, JsonNode json) {
        return of(status, JSON, Body.of(json.toString().getBytes(UTF_8)));
    }

    /** Serves a classpath resource from the package of {@code owner}. */
    public static Reply resource(Class<?> owner, String name, String contentType) {
        try (InputStream file = requireNonNull(owner.getResourceAsStream(name), name)) {
            return of(200, contentType, Body.of(file.readAllBytes())).with("Cache-Control", "max-age=600");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static Reply refusal(Verdict verdict) {
        return error(status(verdict.outcome()), verdict.message());
    }

    public static int status(Outcome outcome) {
        return switch (outcome) {
            case STORED, EPHEMERAL, SHADOWED -> 201;
            case DONE -> 204;
            case INVALID, POW, EXPIRED, UNSUPPORTED -> 400;
            case AUTH_REQUIRED -> 401;
            case RESTRICTED, HELD, BLOCKED, DELETED -> 403;
            case DUPLICATE, REPLACED -> 409;
            case RATE_LIMITED -> 429;
            case CLOSED, ERROR -> 503;
        };
    }

    public static Reply error(int status, String message) {
        // X-Reason is for HEAD, which has no body, and for Blossom clients, which read only that header.
        String reason = message.substring(0, Math.min(message.length(), 300)).replaceAll("[^ -~]", "?");
        Reply reply = json(status, Json.object().put("error", message)).with("X-Reason", reason);
        return status == 401 ? reply.with("WWW-Authenticate", "Nostr") : reply;
    }

    /** {@code json} goes into the envelope as it is. */
    static Reply data(int status, byte[] json) {
        return of(
                status,
                JSON,
                Body.of(new JsonWriter(json.length + 16)
                        .raw("{\"data\":")
                        .raw(json)
                        .raw("}")
                        .toBytes()));
    }

    public Reply with(String header, String value) {
        Map<String, String> more = new HashMap<>(headers);
        more.put(header, value);
        return new Reply(status, Map.copyOf(more), body);
    }
}
