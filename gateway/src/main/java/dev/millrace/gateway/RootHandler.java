package dev.millrace.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.gateway.admin.ConsoleRoutes;
import dev.millrace.gateway.api.Api;
import dev.millrace.gateway.api.ManagementRoute;
import dev.millrace.gateway.api.NamesRoute;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.RobotsRoute;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.api.Router;
import dev.millrace.gateway.media.BlossomHandler;
import dev.millrace.gateway.pages.Pages;
import dev.millrace.gateway.socket.WebSockets;
import dev.millrace.gateway.tokens.TokenRoutes;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Sends each HTTP request to its handler. */
final class RootHandler implements HttpHandler {
    private static final String NIP11 = "application/nostr+json";

    private final Services services;
    private final HttpHandler upgradeHandler;
    private final Router router;
    private final BlossomHandler blossom;

    RootHandler(Services services, HttpHandler upgradeHandler, List<Route> extraRoutes) {
        this.services = services;
        this.upgradeHandler = upgradeHandler;
        blossom = new BlossomHandler(services);
        router = new Router(
                services,
                Stream.of(
                                Api.routes(services, new TokenRoutes(services).routes()),
                                extraRoutes,
                                Pages.routes(services),
                                new ConsoleRoutes(services).routes(),
                                List.of(
                                        new ManagementRoute(services).route(),
                                        new NamesRoute(services.control()).route(),
                                        new RobotsRoute(services.control()).route()))
                        .flatMap(List::stream)
                        .toList());
    }

    @Override
    public void handleRequest(HttpServerExchange exchange) throws Exception {
        if (exchange.getRequestURI().contains(";")) {
            // Undertow would treat "/metrics;x" as "/metrics", which would bypass a proxy's rule against that path.
            exchange.setRequestPath(exchange.getRequestURI());
        }
        stripPublicPath(exchange);
        String path = exchange.getRequestPath();
        if (path.equals("/") && WebSockets.isRequested(exchange)) {
            upgradeHandler.handleRequest(exchange);
            return;
        }
        exchange.getResponseHeaders()
                .put(new HttpString("Access-Control-Allow-Origin"), "*")
                .put(
                        new HttpString("Access-Control-Allow-Headers"),
                        "Accept, Authorization, Content-Type, Last-Event-ID")
                .put(new HttpString("Access-Control-Allow-Methods"), "GET, POST, DELETE, OPTIONS")
                .put(new HttpString("Access-Control-Expose-Headers"), "*")
                .put(Headers.X_CONTENT_TYPE_OPTIONS, "nosniff")
                .put(Headers.VARY, "Accept");
        if (blossom.handles(exchange)) {
            blossom.handleRequest(exchange);
            return;
        }
        if (exchange.getRequestMethod().equals(Methods.OPTIONS)) {
            return;
        }
        // These three need no worker, so they answer however busy the relay is.
        if (path.equals("/") && wantsInfo(exchange)) {
            send(exchange, 200, NIP11, information(exchange));
        } else if (path.equals("/health")) {
            sendProbeResult(exchange, "alive", Optional.empty());
        } else if (path.equals("/ready")) {
            sendProbeResult(exchange, "ready", services.health().whyNotReady());
        } else {
            router.handleRequest(exchange);
        }
    }

    /** Strips the path in {@code relay.urls} from the request, if a proxy has not done so. */
    private void stripPublicPath(HttpServerExchange exchange) {
        PublicUrls urls = PublicUrls.of(services.control());
        if (urls.paths().isEmpty()) {
            return;
        }
        // nginx doubles the slash when it replaces "/nostr" with "/".
        if (exchange.getRequestURI().startsWith("//")) {
            dropSegments(exchange, 1);
        }
        String path = exchange.getRequestPath();
        boolean forRoot = WebSockets.isRequested(exchange)
                || wantsInfo(exchange)
                || exchange.getRequestMethod().equals(Methods.POST);
        urls.longestMountPoint(exchange.getRequestURI())
                // Under an address that ends in /api, the path /api/search can only have been stripped already.
                .filter(prefix -> !router.hasOwnRoute(path) || (forRoot && path.length() <= prefix.length() + 1))
                .ifPresent(prefix -> {
                    exchange.getRequestHeaders().put(PublicUrls.PREFIX_HEADER, prefix);
                    dropSegments(exchange, prefix.split("/", -1).length - 1);
                });
    }

    private static void dropSegments(HttpServerExchange exchange, int count) {
        UnaryOperator<String> stripSegments = path -> path.replaceFirst("^(/[^/]*){" + count + "}/?", "/");
        exchange.setRequestPath(stripSegments.apply(exchange.getRequestPath()));
        exchange.setRequestURI(stripSegments.apply(exchange.getRequestURI()));
    }

    private JsonNode information(HttpServerExchange exchange) {
        return new InformationDocument(services.limits(), services.control().state())
                .write(
                        services.info(),
                        PublicUrls.of(services.control()).webAddress(exchange.getRequestHeaders()),
                        ProtocolStyle.of(exchange, services.style().get()));
    }

    private static boolean wantsInfo(HttpServerExchange exchange) {
        return !exchange.getRequestMethod().equals(Methods.POST)
                && Stream.ofNullable(exchange.getRequestHeaders().get(Headers.ACCEPT))
                        .flatMap(List::stream)
                        .anyMatch(accept -> accept.toLowerCase(Locale.ROOT).contains(NIP11));
    }

    private static void sendProbeResult(HttpServerExchange exchange, String okMessage, Optional<String> problem) {
        JsonNode body = problem.map(reason ->
                        Json.object().put("error", Outcome.ERROR.because(reason).message()))
                .orElseGet(() -> Json.object().put("data", okMessage));
        send(exchange, problem.isEmpty() ? 200 : Reply.status(Outcome.ERROR), Reply.JSON, body);
    }

    private static void send(HttpServerExchange exchange, int status, String type, JsonNode body) {
        exchange.setStatusCode(status).getResponseHeaders().put(Headers.CONTENT_TYPE, type);
        exchange.getResponseSender().send(body.toString(), UTF_8);
    }
}
