package dev.millrace.gateway.api;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import io.undertow.util.PathTemplateMatch;
import io.undertow.util.PathTemplateMatcher;
import io.undertow.util.SameThreadExecutor;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * HTTP router: finds a request's route, reads its body, and has a worker authenticate and answer it. Safe on any
 * thread.
 */
public final class Router implements HttpHandler {
    private static final Logger LOG = LoggerFactory.getLogger(Router.class);

    private final PathTemplateMatcher<Map<String, Route>> paths = new PathTemplateMatcher<>();
    private final Services services;
    private final Authenticator auth;

    public Router(Services services, List<Route> routes) {
        this(
                services,
                routes,
                new HttpAuth(
                        () -> services.control().state().rules().relayUrls(),
                        services.unknownHostWarnings(),
                        Clock.systemUTC(),
                        services.usedProofs()));
    }

    /** For routes whose requests are signed in another way than NIP-98's. */
    @Internal
    public Router(Services services, List<Route> routes, Authenticator auth) {
        this.services = services;
        this.auth = auth;
        routes.stream()
                .collect(Collectors.groupingBy(Route::path, Collectors.toMap(Route::method, route -> route)))
                .forEach(paths::add);
    }

    @Override
    public void handleRequest(HttpServerExchange exchange) {
        // Dispatching keeps the exchange open after this method returns.
        exchange.dispatch(SameThreadExecutor.INSTANCE, () -> route(exchange));
    }

    /** Whether a route has this path, not counting a catch-all such as the pages' NIP-19 route. */
    @Internal
    public boolean hasOwnRoute(String path) {
        PathTemplateMatch match = paths.match(path);
        return match != null && !match.getMatchedTemplate().startsWith("/{");
    }

    private void route(HttpServerExchange exchange) {
        Throttle.Caller caller = services.throttle().caller(exchange);
        Executor readExecutor = caller.readExecutor(services.workers());
        ExchangeIo io = new ExchangeIo(exchange, services.workers(), readExecutor, caller.memory());
        PathTemplateMatcher.PathMatchResult<Map<String, Route>> match = paths.match(exchange.getRequestPath());
        if (match == null) {
            io.send(Reply.error(404, "not-found: no such route; GET /api lists them"));
            return;
        }
        String method = exchange.getRequestMethod().toString();
        Route route = match.getValue()
                .getOrDefault(method, method.equals("HEAD") ? match.getValue().get("GET") : null);
        if (route == null) {
            String allowed = String.join(", ", new TreeSet<>(match.getValue().keySet()));
            io.send(Reply.error(405, "unsupported: this route takes " + allowed).with("Allow", allowed));
            return;
        }
        // Authentication and the handler are one task, so that the handler always runs on the worker.
        Consumer<byte[]> answer = body -> CompletableFuture.completedFuture(body)
                .thenComposeAsync(
                        bytes -> route.answer().apply(call(exchange, route, match, bytes, io::nextPiece, caller)),
                        readExecutor)
                .thenAccept(reply -> io.send(withRetryAfter(reply)))
                .exceptionally(failure -> {
                    io.send(withRetryAfter(failureReply(route, failure)));
                    return null;
                });
        if (method.equals("PUT")) {
            answer.accept(new byte[0]);
        } else {
            io.receive(services.limits().maxMessageBytes(), answer);
        }
    }

    private Call call(
            HttpServerExchange exchange,
            Route route,
            PathTemplateMatch match,
            byte[] body,
            Body upload,
            Throttle.Caller caller) {
        String query = exchange.getQueryString();
        String header = Objects.requireNonNullElse(exchange.getRequestHeaders().getFirst(Headers.AUTHORIZATION), "");
        Set<String> keys = Set.of();
        Optional<Token> token;
        try {
            token = route.scope()
                    .flatMap(any -> services.integrations()
                            .token(header, services.control().state()));
            token.ifPresent(bearerToken -> bearerToken.require(route.scope().orElseThrow()));
            keys = token.isPresent()
                    ? Set.of(token.get().key())
                    : auth.keys(
                            header,
                            exchange.getRequestMethod().toString(),
                            exchange.getRequestURI() + (query.isEmpty() ? "" : "?" + query),
                            body);
        } finally {
            admit(caller, keys); // A failed authentication also counts against the rate limit.
        }
        return new Call(
                String.join("", match.getParameters().values()),
                exchange.getQueryParameters(),
                exchange.getRequestHeaders(),
                body,
                keys,
                caller,
                exchange.getRequestMethod().toString(),
                token,
                upload);
    }

    /** Admins are exempt from address blocks, so that one who has blocked their own address can undo it. */
    private void admit(Throttle.Caller caller, Set<String> keys) {
        if (!services.access().isAdmin(keys)) {
            services.control().state().permissions().checkAddress(caller.address());
        }
        caller.request(services.access().source(caller.address(), keys));
    }

    private Reply withRetryAfter(Reply reply) {
        return reply.status() == Reply.status(Outcome.RATE_LIMITED)
                ? reply.with("Retry-After", Integer.toString(services.throttle().retrySeconds()))
                : reply;
    }

    private static Reply failureReply(Route route, Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof Refused refused) {
            return Reply.refusal(refused.verdict());
        }

        LOG.error("{} {} failed", route.method(), route.path(), cause);
        return Reply.error(500, "error: the relay failed to answer; its log has the cause");
    }
}
