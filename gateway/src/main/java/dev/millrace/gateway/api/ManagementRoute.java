package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** NIP-86. Its envelope is not the API's: a method that fails answers 200, with the reason under {@code error}. */
public record ManagementRoute(Services services) {
    public Route route() {
        return new Route("POST", "/", "Manages the relay (NIP-86)", this::answer);
    }

    private CompletableFuture<Reply> answer(Call call) {
        if (!services.access().isAdmin(call.keys())) {
            throw new Refused(Outcome.AUTH_REQUIRED, "sign the request (NIP-98) as the relay's owner or an admin");
        }
        JsonNode request = Json.tree(new String(call.body(), UTF_8));
        JsonNode parameters = request.path("params");
        if (!request.path("method").isTextual() || (request.hasNonNull("params") && !parameters.isArray())) {
            throw Refused.invalid("the body must be {\"method\": \"name\", \"params\": [...]}");
        }
        List<String> words = parameters
                .valueStream()
                .map(value -> value.isContainerNode() ? value.toString() : value.asText(""))
                .toList();
        return services.management()
                .call(call.keys().iterator().next(), request.path("method").asText(), words)
                .thenApply(result -> Reply.json(200, Json.object().set("result", result)))
                .exceptionally(failure -> {
                    if (failure.getCause() instanceof Refused refused) {
                        return Reply.error(200, refused.verdict().message());
                    }
                    throw new CompletionException(failure.getCause());
                });
    }
}
