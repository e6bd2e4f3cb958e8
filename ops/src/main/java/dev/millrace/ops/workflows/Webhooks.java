package dev.millrace.ops.workflows;

import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Sha256;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.io.IOUtils;

/**
 * Posts events, with NIP-98 auth by the relay's key. It follows no redirect, reads no body, and is safe on any thread.
 */
final class Webhooks {
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    private final HttpClient http = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(TIMEOUT)
            .build();

    /** Never completes exceptionally. */
    CompletableFuture<ActionResult> post(URI url, String workflow, Event event, SecretKey relayKey) {
        byte[] body = EventJson.write(event);
        Event authEvent = relayKey.sign(
                Instant.now().getEpochSecond(),
                Kinds.HTTP_AUTH,
                List.of(
                        List.of("u", url.toString()),
                        List.of("method", "POST"),
                        List.of("payload", Hex.encode(Sha256.of(body)))),
                "");
        HttpRequest request = HttpRequest.newBuilder(url)
                .timeout(TIMEOUT)
                .header("Content-Type", "application/json")
                .header("Authorization", "Nostr " + Base64.getEncoder().encodeToString(EventJson.write(authEvent)))
                .header("X-Millrace-Workflow", workflow)
                .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                .build();
        return http.sendAsync(request, HttpResponse.BodyHandlers.ofInputStream())
                .thenApply(response -> {
                    IOUtils.closeQuietly(response.body());
                    return new ActionResult(
                            response.statusCode() / 100 == 2 ? ActionResult.Status.DONE : ActionResult.Status.RETRYING,
                            "status " + response.statusCode());
                })
                .exceptionally(failure -> new ActionResult(
                        ActionResult.Status.RETRYING,
                        failure.getCause() instanceof ConnectException ? "cannot connect" : Errors.describe(failure)));
    }
}
