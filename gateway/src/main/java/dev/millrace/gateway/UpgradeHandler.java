package dev.millrace.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.gateway.session.Bearer;
import dev.millrace.gateway.session.Sessions;
import dev.millrace.gateway.socket.WebSockets;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import java.util.Objects;
import java.util.Optional;

/** Handles WebSocket upgrades: checks the client's address, token and connection limits, and opens a session. */
final class UpgradeHandler implements HttpHandler {
    private final Services services;
    private final WebSockets sockets;
    private final Sessions sessions;

    UpgradeHandler(Services services, WebSockets sockets) {
        this.services = services;
        this.sockets = sockets;
        sessions = new Sessions(services);
    }

    @Override
    public void handleRequest(HttpServerExchange exchange) {
        Throttle.Caller caller = services.throttle().caller(exchange);
        Bearer bearer;
        try {
            services.control().state().permissions().checkAddress(caller.address());
            bearer = Bearer.fromHeader(
                    Objects.requireNonNullElse(exchange.getRequestHeaders().getFirst(Headers.AUTHORIZATION), ""),
                    services);
            caller.connect();
        } catch (Refused e) {
            refuse(exchange, e.verdict());
            return;
        }
        ProtocolStyle style = ProtocolStyle.of(exchange, services.style().get());
        Optional<Verdict> styleError = ProtocolStyle.parameterError(exchange);
        sockets.accept(
                exchange,
                caller.resources(services.intake()),
                socket -> sessions.open(socket, caller, style, styleError, bearer));
        if (exchange.isUpgrade()) {
            exchange.getConnection().addCloseListener(closed -> caller.disconnect());
        } else {
            caller.disconnect();
        }
    }

    private void refuse(HttpServerExchange exchange, Verdict verdict) {
        exchange.setStatusCode(Reply.status(verdict.outcome()))
                .getResponseHeaders()
                .put(Headers.CONTENT_TYPE, Reply.JSON);
        if (verdict.outcome() == Outcome.RATE_LIMITED) {
            exchange.getResponseHeaders()
                    .put(Headers.RETRY_AFTER, services.throttle().retrySeconds());
        }
        exchange.getResponseSender()
                .send(Json.object().put("error", verdict.message()).toString(), UTF_8);
    }
}
