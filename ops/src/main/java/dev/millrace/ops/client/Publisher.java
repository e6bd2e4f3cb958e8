package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayMessage.Ok;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Publishes batches of events to one relay, for one thread at a time. */
final class Publisher implements AutoCloseable {
    private static final int MAX_FRUITLESS_ATTEMPTS = 6;

    /** {@code word} is ok, refused or failed. */
    record Result(String word, String reason) {
        boolean accepted() {
            return word.equals("ok");
        }
    }

    private final String url;
    private final ClientOptions options;
    private @Nullable RelayConnection connection;

    /** Why the relay is no longer tried: it could not be reached, or fell silent. */
    private @Nullable IOException givenUp;

    Publisher(String url, ClientOptions options) {
        this.url = url;
        this.options = options;
    }

    /** A result for each id. Events that are rate-limited are sent again, after growing pauses. */
    Map<String, Result> publish(List<Event> events) {
        Map<String, Result> results = new HashMap<>();
        Backoff backoff = new Backoff(Duration.ofMillis(500), Duration.ofSeconds(15));
        List<Event> left = events;
        try {
            for (int fruitless = 0; ; fruitless++) {
                List<Event> limited = attempt(left, results);
                if (limited.size() < left.size()) {
                    fruitless = 0;
                    backoff.reset();
                }
                if (limited.isEmpty() || fruitless == MAX_FRUITLESS_ATTEMPTS) {
                    break;
                }
                left = limited;
                connected().pause(backoff.next());
            }
        } catch (IOException e) {
            givenUp = e instanceof SocketTimeoutException ? e : givenUp;
            events.forEach(
                    event -> results.putIfAbsent(event.id(), new Result("failed", String.valueOf(e.getMessage()))));
        }
        return results;
    }

    @Override
    public void close() {
        if (connection != null) {
            connection.close();
        }
    }

    private List<Event> attempt(List<Event> events, Map<String, Result> results) throws IOException {
        RelayConnection open = connected();
        List<Pending<Ok>> answers =
                events.stream().map(event -> open.publish(Unverified.of(event))).toList();
        List<Event> limited = new ArrayList<>();
        for (int i = 0; i < events.size(); i++) {
            Ok answer = answers.get(i).await();
            results.put(
                    answer.id(),
                    new Result(
                            answer.accepted() ? "ok" : "refused",
                            answer.reason().text()));
            if (!answer.accepted() && answer.reason().is("rate-limited")) {
                limited.add(events.get(i));
            }
        }
        return limited;
    }

    private RelayConnection connected() throws IOException {
        if (givenUp != null) {
            throw givenUp;
        }
        if (connection == null || !connection.isOpen()) {
            try {
                connection = RelayConnection.open(url, options);
            } catch (IOException e) {
                givenUp = e;
                throw e;
            }
        }
        return connection;
    }
}
