package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.access.Grants;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * The NIP-86 management route. Unlike the REST API, it answers a failed method with 200, and the reason under {@code
 * error}.
 */
public record ManagementRoute(Services services) {
    /** More than any call needs, and small enough to parse as a tree and to keep in a queue. */
    private static final int MAX_BODY_BYTES = 64 << 10;

    private static final int MAX_PARAMETERS = 16;

    public Route route() {
        return new Route("POST", "/", "Manages the relay (NIP-86)", this::handle);
    }

    private CompletableFuture<Reply> handle(Call call) {
        Permissions permissions = services.control().state().permissions();
        if (!services.access().isAdmin(call.keys())
                && call.keys().stream()
                        .allMatch(
                                key -> Grants.effectiveMethods(permissions, key).isEmpty())) {
            throw new Refused(Outcome.AUTH_REQUIRED, "sign the request (NIP-98) as the relay's owner or an admin");
        }
        if (call.body().length > MAX_BODY_BYTES) {
            return invalid("a call has at most " + MAX_BODY_BYTES + " bytes");
        }
        JsonNode request = Json.tree(new String(call.body(), UTF_8));
        JsonNode parameters = request.path("params");
        if (!request.path("method").isTextual() || (request.hasNonNull("params") && !parameters.isArray())) {
            throw Refused.invalid("the body must be {\"method\": \"name\", \"params\": [...]}");
        }
        Optional<String> problem = parameterError(request.path("method").asText(), parameters);
        if (problem.isPresent()) {
            return invalid(problem.get());
        }
        List<String> arguments = parameters
                .valueStream()
                .map(value -> value.isContainerNode() ? value.toString() : value.asText(""))
                .toList();
        return services.management()
                .call(call.keys().iterator().next(), request.path("method").asText(), arguments)
                .thenApply(result -> Reply.json(200, Json.object().set("result", result)))
                .exceptionally(failure -> {
                    if (failure.getCause() instanceof Refused refused) {
                        return Reply.error(200, refused.verdict().message());
                    }
                    throw new CompletionException(failure.getCause());
                });
    }

    /**
     * Methods take their parameters as text. So a stray list or object is refused here, and not mistaken for a reason.
     */
    private static Optional<String> parameterError(String method, JsonNode parameters) {
        if (parameters.size() > MAX_PARAMETERS) {
            return Optional.of("the call has more parameters than any method takes");
        }
        boolean grants = method.equals("grantadmin");
        if (grants && parameters.path(1).isNull()) {
            // Go serialises a nil slice as null.
            return Optional.of("null after the key could mean all methods or none; give a list, or leave it out");
        }
        boolean takesList = grants || method.equals("revokeadmin");
        for (int i = 0; i < parameters.size(); i++) {
            JsonNode value = parameters.get(i);
            if (value.isObject() || (value.isArray() && !(takesList && i == 1))) {
                return Optional.of("parameter " + (i + 1) + " of " + Json.excerpt(method) + " cannot be "
                        + (value.isArray() ? "a list" : "an object"));
            }
        }
        return Optional.empty();
    }

    private static CompletableFuture<Reply> invalid(String reason) {
        return CompletableFuture.completedFuture(
                Reply.error(200, Outcome.INVALID.because(reason).message()));
    }
}
