package dev.millrace.gateway.tokens;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Issues, lists and revokes the tokens of the key that signs the request. Safe on any thread. */
@Internal
public record TokenRoutes(Services services) {
    private static final int MAX_TOKENS_PER_KEY = 20;
    private static final int MAX_TOKENS = 10_000;

    /** Once the relay has this many tokens, only members get more. */
    private static final int MAX_TOKENS_FOR_NON_MEMBERS = 2_000;

    private static final Reply DISABLED =
            Reply.error(404, "not-found: this relay issues no tokens (its setting tokens.enabled)");

    public List<Route> routes() {
        return List.of(
                route("POST", "/api/tokens", "Issue a token", this::issue),
                route("GET", "/api/tokens", "List your tokens", call -> CompletableFuture.completedFuture(list(call))),
                route("DELETE", "/api/tokens/{id}", "Revoke a token", this::revoke));
    }

    /** Removes the tokens that have expired, which ends the connections that they opened. */
    public static CompletableFuture<Void> removeExpired(Control control) {
        long now = Instant.now().getEpochSecond();
        return remove(control, token -> token.expiresAt() <= now);
    }

    /** Removes the tokens that a key was issued before it asked to vanish. */
    public static CompletableFuture<Void> removeVanished(Control control, EventStore store) {
        try (Snapshot snapshot = store.snapshot()) {
            Map<String, Long> vanished =
                    snapshot.vanished(Token.all(control.state()).map(Token::key).collect(Collectors.toSet()));
            return remove(control, token -> token.createdAt() <= vanished.getOrDefault(token.key(), -1L));
        }
    }

    private static CompletableFuture<Void> remove(Control control, Predicate<Token> hasEnded) {
        List<ControlChange> ended =
                Token.all(control.state()).filter(hasEnded).map(Token::remove).toList();
        return ended.isEmpty() ? CompletableFuture.completedFuture(null) : control.write(ended);
    }

    private Route route(String method, String path, String summary, Function<Call, CompletableFuture<Reply>> handler) {
        return new Route(
                method,
                path,
                summary,
                call -> isEnabledFor(method) ? handler.apply(call) : CompletableFuture.completedFuture(DISABLED));
    }

    /** While tokens are disabled, existing ones can still be listed and revoked. */
    private boolean isEnabledFor(String method) {
        return services.integrations().tokens()
                || (!method.equals("POST")
                        && Token.all(services.control().state()).findAny().isPresent());
    }

    private CompletableFuture<Reply> issue(Call call) {
        String key = call.signer();
        TokenRequest request = TokenRequest.parse(call.body());
        checkMayIssue(key);
        long now = Instant.now().getEpochSecond();
        long expiresAt =
                request.lifetime().isPresent() ? now + request.lifetime().getAsLong() : Event.NEVER;
        String secret = Token.newSecret();
        Token token = new Token(Token.hashOf(secret), key, request.name(), request.scopes(), now, expiresAt);
        return services.control()
                .write(List.of(token.put()))
                .thenApply(stored -> data(201, describe(token).put("token", secret)));
    }

    private Reply list(Call call) {
        return data(
                200,
                Json.array()
                        .addAll(tokensOf(call.signer())
                                .sorted(Comparator.comparingLong(Token::createdAt)
                                        .thenComparing(Token::hash))
                                .map(TokenRoutes::describe)
                                .toList()));
    }

    private CompletableFuture<Reply> revoke(Call call) {
        return tokensOf(call.signer())
                .filter(token -> token.id().equals(call.variable()))
                .findAny()
                .map(token -> services.control().write(List.of(token.remove())).thenApply(removed -> Reply.empty(204)))
                .orElseGet(() -> CompletableFuture.completedFuture(
                        Reply.error(404, "not-found: this key has no token with that id")));
    }

    private void checkMayIssue(String key) {
        ControlState state = services.control().state();
        boolean isMember = state.permissions().level(key).isAtLeast(Level.READ);
        if (!isMember) {
            services.access().checkRead(Set.of(key));
        }
        if (tokensOf(key).count() >= MAX_TOKENS_PER_KEY) {
            throw new Refused(Outcome.RESTRICTED, "a key may have " + MAX_TOKENS_PER_KEY + " tokens; revoke one");
        }
        if (Token.all(state).count() >= (isMember ? MAX_TOKENS : MAX_TOKENS_FOR_NON_MEMBERS)) {
            throw new Refused(Outcome.RESTRICTED, "the relay has all the tokens that it takes");
        }
    }

    private Stream<Token> tokensOf(String key) {
        return Token.all(services.control().state()).filter(token -> token.key().equals(key));
    }

    private static ObjectNode describe(Token token) {
        ObjectNode json = Json.object().put("id", token.id()).put("name", token.name());
        token.scopes().stream().sorted().map(Token.Scope::word).forEach(json.putArray("scopes")::add);
        return json.put("created_at", token.createdAt())
                .put("expires_at", token.expiresAt() == Event.NEVER ? null : Long.valueOf(token.expiresAt()));
    }

    private static Reply data(int status, JsonNode data) {
        return Reply.json(status, Json.object().set("data", data)).with("Cache-Control", "no-store");
    }
}
