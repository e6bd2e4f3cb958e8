package dev.millrace.ops.team;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** A web server on loopback that notes each request, and answers each path as it is told to. */
final class Endpoint implements AutoCloseable {
    record Received(String path, String authorization, String body, int status) {
        Event event() {
            return EventJson.parse(body);
        }
    }

    private final HttpServer server =
            TestRelay.call(() -> HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0));
    private final List<Received> received = new CopyOnWriteArrayList<>();
    private final Map<String, Integer> statuses = new ConcurrentHashMap<>();
    private final Map<String, String> bodies = new ConcurrentHashMap<>();

    Endpoint() {
        server.createContext("/", exchange -> {
            String path = exchange.getRequestURI().getPath();
            int status = statuses.getOrDefault(path, 200);
            received.add(new Received(
                    path,
                    exchange.getRequestHeaders().getFirst("Authorization"),
                    new String(exchange.getRequestBody().readAllBytes(), UTF_8),
                    status));
            if (status > 0) {
                byte[] body = bodies.getOrDefault(path, "ok").getBytes(UTF_8);
                exchange.sendResponseHeaders(status, body.length);
                exchange.getResponseBody().write(body);
                exchange.close();
            }
        });
        server.start();
    }

    String url(String path) {
        return "http://127.0.0.1:" + server.getAddress().getPort() + path;
    }

    /** With status 0 it never answers. */
    void answer(String path, int status) {
        statuses.put(path, status);
    }

    void serve(String path, String body) {
        bodies.put(path, body);
    }

    List<Received> at(String path) {
        return received.stream().filter(request -> request.path().equals(path)).toList();
    }

    /** The contents of the events that it has taken at a path. */
    List<String> acceptedContents(String path) {
        return at(path).stream()
                .filter(request -> request.status() == 200)
                .map(request -> request.event().content())
                .toList();
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
