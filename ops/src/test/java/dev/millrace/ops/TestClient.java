package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A Nostr client on the JDK's WebSocket. Messages wait in an inbox until a test asks for one of their sort. */
public final class TestClient implements AutoCloseable {
    private static final HttpClient HTTP = HttpClient.newHttpClient();
    private static final ObjectMapper STRICT = new ObjectMapper();

    public record Ok(boolean accepted, String message) {
        public static final Ok STORED = new Ok(true, "");
    }

    /** A subscription's stored events, and the EOSE's hint (empty if it has none) or the CLOSED's reason. */
    public record Answer(List<Event> events, String ending) {}

    private final String url;
    private final WebSocket socket;
    private final List<JsonNode> inbox = new LinkedList<>();
    private String challenge;
    private boolean closed;
    private int requests;

    public TestClient(String url) {
        this(HTTP.newWebSocketBuilder(), url);
    }

    public TestClient(WebSocket.Builder builder, String url) {
        this.url = url;
        socket = builder.buildAsync(URI.create(url), new Inbox()).join();
    }

    public void send(String text) {
        socket.sendText(text, true).join();
    }

    public void send(Event event) {
        send("[\"EVENT\"," + EventJson.toText(event) + "]");
    }

    public Ok publish(Event event) {
        send(event);
        return ok(event.id());
    }

    /** Publishes in order, and checks that each is stored. */
    public void store(Event... events) {
        Stream.of(events).forEach(this::send);
        Stream.of(events).forEach(event -> assertThat(ok(event.id())).isEqualTo(Ok.STORED));
    }

    public Ok ok(String id) {
        JsonNode ok = next(id, "OK");
        return new Ok(ok.get(2).booleanValue(), ok.get(3).textValue());
    }

    public String challenge() {
        challenge = challenge == null ? next(null, "AUTH").get(1).asText() : challenge;
        return challenge;
    }

    public Ok authenticate(Event event) {
        send("[\"AUTH\"," + EventJson.toText(event) + "]");
        return ok(event.id());
    }

    public TestClient as(Author author) {
        Event proof = author.event(Author.now(), Kinds.CLIENT_AUTH, "", "relay|" + url, "challenge|" + challenge());
        assertThat(authenticate(proof).accepted()).isTrue();
        return this;
    }

    /** Leaves the subscription open. Each filter is a {@link Filter}, or JSON with single quotes for double ones. */
    public Answer subscribe(String id, Object... filters) {
        send(request("REQ", id, filters));
        List<Event> events = new ArrayList<>();
        while (true) {
            JsonNode message = next(id, "EVENT", "EOSE", "CLOSED");
            if (!message.get(0).asText().equals("EVENT")) {
                return new Answer(
                        events, (message.path(2).isArray() ? message.get(2).get(0) : message.path(2)).asText());
            }
            events.add(EventJson.parse(message.get(2).toString()));
        }
    }

    public Answer ask(Object... filters) {
        String id = "ask " + ++requests;
        Answer answer = subscribe(id, filters);
        send("[\"CLOSE\",\"" + id + "\"]");
        return answer;
    }

    /** The stored events, from a request that must succeed. */
    public List<Event> query(Object... filters) {
        Answer answer = ask(filters);
        assertThat(answer.ending()).isIn("finish", "more", "");
        return answer.events();
    }

    /** The COUNT's object, or the CLOSED's reason. */
    public JsonNode count(Object... filters) {
        send(request("COUNT", "count", filters));
        return next("count", "COUNT", "CLOSED").get(2);
    }

    /** Waits for a subscription's next live event. */
    public Event live(String id) {
        return EventJson.parse(next(id, "EVENT").get(2).toString());
    }

    /** All that a subscription has been sent of the events acknowledged so far, on any connection. */
    public List<Event> liveSoFar(String id) {
        ask("{'ids':[]}"); // Deliveries are queued before the OK, so this EOSE comes after them.
        List<Event> events = new ArrayList<>();
        synchronized (inbox) {
            inbox.removeIf(message -> is(message, id, "EVENT")
                    && events.add(EventJson.parse(message.get(2).toString())));
        }
        return events;
    }

    /** Takes the next messages, whatever they are, and gives their verbs, each refusal's with its prefix. */
    public List<String> verbs(int count) {
        return Stream.generate(() ->
                        next(null, "AUTH", "EVENT", "EOSE", "CLOSED", "OK", "COUNT", "NOTICE", "NEG-MSG", "NEG-ERR"))
                .limit(count)
                .map(message -> {
                    String verb = message.get(0).asText();
                    challenge = verb.equals("AUTH") ? message.get(1).asText() : challenge;
                    String reason = message.get(message.size() - 1).asText();
                    return reason.contains(": ") ? verb + " " + reason.substring(0, reason.indexOf(':')) : verb;
                })
                .toList();
    }

    /** Sends a REQ or a COUNT, and leaves its answer in the inbox. */
    public void send(String verb, String id, Object... filters) {
        send(request(verb, id, filters));
    }

    /** Takes the first message with this second element (null for any) and one of these verbs, waiting if need be. */
    public JsonNode next(String subject, String... verbs) {
        long deadline = System.nanoTime() + TestRelay.TIMEOUT.toNanos();
        synchronized (inbox) {
            while (true) {
                for (Iterator<JsonNode> messages = inbox.iterator(); messages.hasNext(); ) {
                    JsonNode message = messages.next();
                    if (is(message, subject, verbs)) {
                        messages.remove();
                        return message;
                    }
                }
                if (closed || System.nanoTime() > deadline) {
                    throw new AssertionError((closed ? "closed before " : "no ") + List.of(verbs) + " for " + subject);
                }
                TestRelay.call(() -> {
                    inbox.wait(100);
                    return null;
                });
            }
        }
    }

    @Override
    public void close() {
        socket.abort();
    }

    private static boolean is(JsonNode message, String subject, String... verbs) {
        return (subject == null || subject.equals(message.path(1).asText()))
                && List.of(verbs).contains(message.path(0).asText());
    }

    private static String request(String verb, String id, Object... filters) {
        return Stream.of(filters)
                .map(filter -> filter instanceof Filter typed
                        ? "," + FilterJson.write(typed)
                        : "," + filter.toString().replace('\'', '"'))
                .collect(Collectors.joining("", "[\"" + verb + "\"," + STRICT.valueToTree(id), "]"));
    }

    private final class Inbox implements WebSocket.Listener {
        private final StringBuilder parts = new StringBuilder();

        @Override
        public CompletionStage<?> onText(WebSocket from, CharSequence text, boolean last) {
            parts.append(text);
            if (last) {
                JsonNode message = TestRelay.call(() -> STRICT.readTree(parts.toString()));
                parts.setLength(0);
                synchronized (inbox) {
                    inbox.add(message);
                    inbox.notifyAll();
                }
            }
            from.request(1);
            return null;
        }

        @Override
        public CompletionStage<?> onClose(WebSocket from, int code, String reason) {
            onError(from, null);
            return null;
        }

        @Override
        public void onError(WebSocket from, Throwable failure) {
            synchronized (inbox) {
                closed = true;
                inbox.notifyAll();
            }
        }
    }
}
