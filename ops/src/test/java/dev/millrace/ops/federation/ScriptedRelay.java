package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import io.undertow.Handlers;
import io.undertow.Undertow;
import io.undertow.util.Headers;
import io.undertow.websockets.core.AbstractReceiveListener;
import io.undertow.websockets.core.BufferedTextMessage;
import io.undertow.websockets.core.WebSocketChannel;
import io.undertow.websockets.core.WebSockets;
import io.undertow.websockets.spi.WebSocketHttpExchange;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.xnio.IoUtils;

/** Someone else's relay, on loopback. It judges nothing, and a test may take over any verb to make it misbehave. */
public final class ScriptedRelay implements AutoCloseable {
    public final Map<String, Event> events = new ConcurrentHashMap<>();
    public final List<String> idsServed = new CopyOnWriteArrayList<>();
    public final List<Map<String, List<String>>> requestHeaders = new CopyOnWriteArrayList<>();
    public final List<String> targetsAsked = new CopyOnWriteArrayList<>();
    public volatile String information = "{}";
    public volatile String informationAuthorization;
    public volatile boolean storesEvents = true;
    public volatile int maxResults = 500;
    public volatile int maxMessageBytes = Integer.MAX_VALUE;
    public volatile Consumer<Client> greeting = client -> {};

    private final Map<String, BiConsumer<Client, JsonNode>> scripts = new ConcurrentHashMap<>();
    private final List<JsonNode> received = new CopyOnWriteArrayList<>();
    private final Set<Client> clients = ConcurrentHashMap.newKeySet();
    private final Undertow server;

    public ScriptedRelay(Event... held) {
        Stream.of(held).forEach(this::add);
        server = Undertow.builder()
                .setIoThreads(1)
                .setWorkerThreads(1)
                .addHttpListener(0, "127.0.0.1")
                .setHandler(Handlers.websocket(this::connected, exchange -> {
                    targetsAsked.add(exchange.getRequestURI() + "?" + exchange.getQueryString());
                    informationAuthorization = exchange.getRequestHeaders().getFirst(Headers.AUTHORIZATION);
                    exchange.getResponseHeaders().put(Headers.CONTENT_TYPE, "application/nostr+json");
                    exchange.getResponseSender().send(information);
                }))
                .build();
        server.start();
    }

    public int port() {
        return ((InetSocketAddress) server.getListenerInfo().get(0).getAddress()).getPort();
    }

    public String url() {
        return "ws://127.0.0.1:" + port();
    }

    /** Stores the event and passes it to subscribers. */
    public void add(Event event) {
        events.put(event.id(), event);
        deliverToSubscribers(event);
    }

    private void deliverToSubscribers(Event event) {
        clients.forEach(client -> client.subscriptions.forEach((id, filter) -> {
            if (filter.matches(event)) {
                client.deliver(id, event);
            }
        }));
    }

    public ScriptedRelay on(String verb, BiConsumer<Client, JsonNode> script) {
        scripts.put(verb, script);
        return this;
    }

    public List<JsonNode> received(String verb) {
        return received.stream()
                .filter(message -> message.path(0).asText().equals(verb))
                .toList();
    }

    public List<String> idsPublished() {
        return received("EVENT").stream()
                .map(message -> message.at("/1/id").asText())
                .toList();
    }

    public List<Client> clients() {
        return List.copyOf(clients);
    }

    public long connections() {
        return clients.stream().filter(client -> client.channel.isOpen()).count();
    }

    public void hangUp() {
        clients.forEach(client -> IoUtils.safeClose(client.channel));
        clients.clear();
    }

    @Override
    public void close() {
        server.stop();
    }

    private void connected(WebSocketHttpExchange exchange, WebSocketChannel channel) {
        targetsAsked.add(exchange.getRequestURI());
        requestHeaders.add(exchange.getRequestHeaders());
        Client client = new Client(channel);
        clients.add(client);
        channel.getReceiveSetter().set(client);
        greeting.accept(client);
        channel.resumeReceives();
    }

    public final class Client extends AbstractReceiveListener {
        private final WebSocketChannel channel;
        private final Map<String, Filter> subscriptions = new ConcurrentHashMap<>();
        private final Map<String, Negentropy> reconciliations = new HashMap<>();

        private Client(WebSocketChannel channel) {
            this.channel = channel;
        }

        public void send(Object... parts) {
            ArrayNode message = Json.array();
            Stream.of(parts).forEach(message::addPOJO);
            WebSockets.sendText(message.toString(), channel, null);
        }

        public void sendText(ByteBuffer text) {
            WebSockets.sendText(text, channel, null);
        }

        public void deliver(String subscription, Event event) {
            idsServed.add(event.id());
            send("EVENT", subscription, Json.tree(EventJson.toText(event)));
        }

        /** What an honest relay does, but that a REQ's last filter gives the stored events, and its first the live ones. */
        public void handleNormally(JsonNode message) {
            String id = message.path(1).asText();
            switch (message.path(0).asText()) {
                case "EVENT" -> {
                    Event event = EventJson.parse(message.path(1).toString());
                    // Stored first, since a test may look for the event as soon as its sender has the OK.
                    boolean duplicate = events.put(event.id(), event) != null;
                    send("OK", event.id(), true, duplicate ? "duplicate: held" : "");
                    deliverToSubscribers(event);
                }
                case "REQ" -> {
                    subscriptions.put(id, FilterJson.parse(message.path(2).toString()));
                    Filter filter =
                            FilterJson.parse(message.path(message.size() - 1).toString());
                    matches(filter)
                            .limit(Math.min(maxResults, filter.limit().orElse(maxResults)))
                            .forEach(event -> deliver(id, event));
                    send("EOSE", id);
                }
                case "CLOSE" -> subscriptions.remove(id);
                case "COUNT" ->
                    send(
                            "COUNT",
                            id,
                            Map.of(
                                    "count",
                                    matches(FilterJson.parse(message.path(2).toString()))
                                            .count()));
                case "NEG-OPEN" -> {
                    List<IdRun.Item> items = matches(
                                    FilterJson.parse(message.path(2).toString()))
                            .map(event -> new IdRun.Item(event.createdAt(), Hex.decode(event.id())))
                            .toList();
                    reconciliations.put(id, new Negentropy(IdSet.of(List.of(IdRun.of(items))), 0));
                    reconcile(id, message.path(3));
                }
                case "NEG-MSG" -> reconcile(id, message.path(2));
                default -> reconciliations.remove(id);
            }
        }

        @Override
        protected void onFullTextMessage(WebSocketChannel ignored, BufferedTextMessage text) {
            String json = text.getData();
            JsonNode message = Json.tree(json);
            if (storesEvents) {
                received.add(message);
            }
            if (json.length() > maxMessageBytes) {
                IoUtils.safeClose(channel);
            } else {
                scripts.getOrDefault(message.path(0).asText(), Client::handleNormally)
                        .accept(this, message);
            }
        }

        private void reconcile(String id, JsonNode hex) {
            send("NEG-MSG", id, Hex.encode(reconciliations.get(id).answer(Hex.decode(hex.asText()))));
        }

        private Stream<Event> matches(Filter filter) {
            return events.values().stream()
                    .filter(filter::matches)
                    .sorted(Comparator.comparingLong(Event::createdAt)
                            .reversed()
                            .thenComparing(Event::id));
        }
    }
}
