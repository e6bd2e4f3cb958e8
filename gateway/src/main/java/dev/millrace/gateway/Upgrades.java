package dev.millrace.gateway;

import dev.millrace.gateway.session.Session;
import dev.millrace.gateway.socket.WebSockets;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;

/** Gives each WebSocket client a session. */
record Upgrades(Services services, WebSockets sockets) implements HttpHandler {

    @Override
    public void handleRequest(HttpServerExchange exchange) {
        String address = exchange.getSourceAddress().getAddress().getHostAddress();
        sockets.accept(exchange, socket -> new Session(socket, address, services));
    }
}
