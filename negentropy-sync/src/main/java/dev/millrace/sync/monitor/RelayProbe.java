package dev.millrace.sync.monitor;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayMessage.Ok;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Times connecting, reading, writing and NIP-11 on a relay. Each call blocks, and uses its own connection. */
@Internal
public record RelayProbe(String url, ClientOptions options) {
    /** Ephemeral, and of no meaning to any client. */
    private static final int WRITE_KIND = 20_166;

    private static final long WRITE_LIFETIME_SECONDS = 60;

    /** A relay that trickles events is never silent, so an answer is cut off after this many time-outs. */
    private static final int MAX_ANSWER_TIMEOUTS = 2;

    /** {@code read} is empty if the WebSocket did not open. */
    public record ReadResult(ProbeStep<?> open, Optional<ProbeStep<?>> read) {}

    private interface Step<T> {
        T run() throws IOException;
    }

    /** Opens a WebSocket and asks for one event. */
    public ReadResult read() {
        ProbeStep<RelayConnection> open = time(() -> RelayConnection.open(url, options));
        if (!(open instanceof ProbeStep.Done<RelayConnection> opened)) {
            return new ReadResult(open, Optional.empty());
        }
        try (RelayConnection connection = opened.value()) {
            List<Filter> one = List.of(Filter.ALL.withLimit(1));
            return new ReadResult(
                    open, Optional.of(time(() -> withDeadline(connection, () -> connection.query(one, any -> {})))));
        }
    }

    public ProbeStep<RelayInformation> fetchInformation() {
        return time(() -> RelayInformation.fetch(url, options));
    }

    /**
     * Sends an ephemeral event, signed by the options' key or a new one. It also expires, for relays that store such
     * events all the same.
     */
    public ProbeStep<Ok> write() {
        long now = Instant.now().getEpochSecond();
        List<List<String>> tags = List.of(List.of("expiration", Long.toString(now + WRITE_LIFETIME_SECONDS)));
        Event event = options.key()
                .orElseGet(SecretKey::generate)
                .sign(now, WRITE_KIND, tags, "write check " + UUID.randomUUID());
        Unverified message = Unverified.of(event);
        try (RelayConnection connection = RelayConnection.open(url, options)) {
            listenFor(event, connection);
            return time(() ->
                    withDeadline(connection, () -> connection.publish(message).await()));
        } catch (IOException e) {
            return new ProbeStep.Failed<>(e);
        }
    }

    /** Some relays refuse an ephemeral event that no one listens for, with {@code mute:}. */
    private void listenFor(Event event, RelayConnection connection) throws IOException {
        Pending<EndOfStored> subscription =
                connection.subscribe(List.of(Filter.ALL.withIds(List.of(event.id()))), any -> {});
        try {
            withDeadline(connection, subscription::await);
        } catch (RelayRefusal | SocketTimeoutException e) {
            subscription.close(); // A relay that cannot be read may still be written to.
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The callback only ends the connection.
    private <T> T withDeadline(RelayConnection connection, Step<T> step) throws IOException {
        long millis = options.timeout().toMillis() * MAX_ANSWER_TIMEOUTS;
        CompletableFuture<Boolean> timedOut = new CompletableFuture<>();
        timedOut.completeOnTimeout(true, millis, TimeUnit.MILLISECONDS).thenAccept(expired -> {
            if (expired) {
                connection.abort(
                        new SocketTimeoutException("the answer had not ended after " + millis / 1000.0 + " s"));
            }
        });
        try {
            return step.run();
        } finally {
            timedOut.complete(false);
        }
    }

    private static <T> ProbeStep<T> time(Step<T> step) {
        long start = System.nanoTime();
        try {
            T value = step.run();
            return new ProbeStep.Done<>(value, (System.nanoTime() - start) / 1_000_000);
        } catch (IOException e) {
            return new ProbeStep.Failed<>(e);
        }
    }
}
