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
    private static final int MAX_ATTEMPTS_WITHOUT_PROGRESS = 6;

    /** {@code status} is ok, refused or failed. */
    record Result(String status, String reason) {
        boolean accepted() {
            return status.equals("ok");
        }
    }

    private final String url;
    private final ClientOptions options;
    private @Nullable RelayConnection connection;

    /** Why the relay is no longer tried: it could not be reached, or timed out. */
    private @Nullable IOException permanentFailure;

    Publisher(String url, ClientOptions options) {
        this.url = url;
        this.options = options;
    }

    /** Returns a result for each event id. Rate-limited events are retried with backoff. */
    Map<String, Result> publish(List<Event> events) {
        Map<String, Result> results = new HashMap<>();
        Backoff backoff = new Backoff(Duration.ofMillis(500), Duration.ofSeconds(15));
        List<Event> remaining = events;
        try {
            for (int attemptsWithoutProgress = 0; ; attemptsWithoutProgress++) {
                List<Event> rateLimited = attempt(remaining, results);
                if (rateLimited.size() < remaining.size()) {
                    attemptsWithoutProgress = 0;
                    backoff.reset();
                }
                if (rateLimited.isEmpty() || attemptsWithoutProgress == MAX_ATTEMPTS_WITHOUT_PROGRESS) {
                    break;
                }
                remaining = rateLimited;
                ensureConnected().pause(backoff.next());
            }
        } catch (IOException e) {
            permanentFailure = e instanceof SocketTimeoutException ? e : permanentFailure;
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
        RelayConnection relay = ensureConnected();
        List<Pending<Ok>> answers = events.stream()
                .map(event -> relay.publish(Unverified.of(event)))
                .toList();
        List<Event> rateLimited = new ArrayList<>();
        for (int i = 0; i < events.size(); i++) {
            Ok answer = answers.get(i).await();
            results.put(
                    answer.id(),
                    new Result(
                            answer.accepted() ? "ok" : "refused",
                            answer.reason().text()));
            if (!answer.accepted() && answer.reason().is("rate-limited")) {
                rateLimited.add(events.get(i));
            }
        }
        return rateLimited;
    }

    private RelayConnection ensureConnected() throws IOException {
        if (permanentFailure != null) {
            throw permanentFailure;
        }
        if (connection == null || !connection.isOpen()) {
            try {
                connection = RelayConnection.open(url, options);
            } catch (IOException e) {
                permanentFailure = e;
                throw e;
            }
        }
        return connection;
    }
}
