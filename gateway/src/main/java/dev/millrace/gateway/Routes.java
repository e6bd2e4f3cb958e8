package dev.millrace.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.gateway.socket.WebSockets;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import io.undertow.util.StatusCodes;

/** Sends each HTTP request to its handler. */
final class Routes implements HttpHandler {
    private static final String NIP11 = "application/nostr+json";

    private final Services services;
    private final HttpHandler upgrades;

    Routes(Services services, HttpHandler upgrades) {
        this.services = services;
        this.upgrades = upgrades;
    }

    @Override
    public void handleRequest(HttpServerExchange exchange) throws Exception {
        String path = exchange.getRequestPath();
        if (path.equals("/") && WebSockets.isRequested(exchange)) {
            upgrades.handleRequest(exchange);
            return;
        }
        exchange.getResponseHeaders()
                .put(new HttpString("Access-Control-Allow-Origin"), "*")
                .put(new HttpString("Access-Control-Allow-Headers"), "Accept, Authorization, Content-Type")
                .put(new HttpString("Access-Control-Allow-Methods"), "GET, POST, DELETE, OPTIONS");
        if (exchange.getRequestMethod().equals(Methods.OPTIONS)) {
            return;
        }
        switch (path) {
            case "/" ->
                send(
                        exchange,
                        StatusCodes.OK,
                        NIP11,
                        services.info()
                                .document(services.limits(), services.control().state()));
            case "/health" -> data(exchange, "alive");
            case "/ready" ->
                services.health()
                        .whyNotReady()
                        .ifPresentOrElse(
                                reason ->
                                        error(exchange, StatusCodes.SERVICE_UNAVAILABLE, Outcome.ERROR.because(reason)),
                                () -> data(exchange, "ready"));
            default -> error(exchange, StatusCodes.NOT_FOUND, Outcome.INVALID.because("there is no such route"));
        }
    }

    private static void data(HttpServerExchange exchange, String data) {
        send(exchange, StatusCodes.OK, "application/json", Json.object().put("data", data));
    }

    private static void error(HttpServerExchange exchange, int status, Verdict verdict) {
        send(exchange, status, "application/json", Json.object().put("error", verdict.message()));
    }

    private static void send(HttpServerExchange exchange, int status, String type, JsonNode body) {
        exchange.setStatusCode(status).getResponseHeaders().put(Headers.CONTENT_TYPE, type);
        exchange.getResponseSender().send(body.toString(), UTF_8);
    }
}
