package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayMessage.Ok;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** One WebSocket to a relay. Safe on any thread, but a listener must not wait for an answer on its own connection. */
public final class RelayConnection implements AutoCloseable {
    private static final Duration GOODBYE_WAIT = Duration.ofMillis(100);

    private final Exchanges exchanges;
    private final ClientOptions options;
    private final AtomicLong lastId = new AtomicLong();

    private RelayConnection(Exchanges exchanges, ClientOptions options) {
        this.exchanges = exchanges;
        this.options = options;
    }

    public static RelayConnection open(String url, ClientOptions options) throws IOException {
        Exchanges exchanges = new Exchanges(address(url), options);
        exchanges.open();
        return new RelayConnection(exchanges, options);
    }

    /** An address as a person gave it, or {@link Refused}. With no scheme it is wss, or ws for loopback and onions. */
    @Internal
    public static RelayAddress address(String url) {
        boolean plain = url.matches("(localhost|127\\.[0-9.]+|\\[::1]|[^/:?]+\\.onion)([:/?].*)?");
        String whole = url.matches("(?s)[^/?]*://.*") ? url : (plain ? "ws://" : "wss://") + url;
        return RelayAddress.parse(whole)
                .filter(RelayAddress::canBeDialed)
                .orElseThrow(() -> Refused.invalid(Json.excerpt(url) + " is not a ws:// or wss:// address"));
    }

    /** The form in which to compare an address that a person gave, or {@link Refused}. It is not the one to dial. */
    public static String normalize(String url) {
        return address(url).normalized();
    }

    /** The event must have no fault. */
    public Pending<Ok> publish(Unverified event) {
        return exchanges.sendEvent("EVENT", event);
    }

    /** Passes stored events to the listener, answers, and then passes live ones until it is closed. */
    public Pending<EndOfStored> subscribe(List<Filter> filters, Consumer<Unverified> listener) {
        String id = nextId();
        return exchanges.start(id, message("REQ", id, filters).raw("]").toBytes(), EndOfStored.class, listener);
    }

    /** Passes stored events to the listener, and returns after the last. */
    public EndOfStored query(List<Filter> filters, Consumer<Unverified> listener) throws IOException {
        try (Pending<EndOfStored> subscription = subscribe(filters, listener)) {
            return subscription.await();
        }
    }

    public long count(List<Filter> filters) throws IOException {
        String id = nextId();
        byte[] message = message("COUNT", id, filters).raw("]").toBytes();
        return exchanges
                .start(id, message, RelayMessage.Count.class, ignored -> {})
                .await()
                .count();
    }

    /** Gives the next message of a reconciliation for the relay's last, or nothing to end it. */
    public interface Reconciler {
        Optional<byte[]> proceed(String answerHex) throws IOException;
    }

    /** Carries a NIP-77 session from its first message to its end, on the caller's thread. */
    public void reconcile(Filter filter, byte[] first, Reconciler reconciler) throws IOException {
        String id = nextId();
        JsonWriter head = message("NEG-OPEN", id, List.of(filter));
        try {
            boolean opening = true;
            for (Optional<byte[]> next = Optional.of(first); next.isPresent(); opening = false) {
                byte[] message =
                        head.raw(",").string(Hex.encode(next.get())).raw("]").toBytes();
                Pending<RelayMessage.Reconciliation> round = opening
                        ? exchanges.start(id, message, RelayMessage.Reconciliation.class, ignored -> {})
                        : exchanges.startOnce(id, message, RelayMessage.Reconciliation.class);
                next = reconciler.proceed(round.await().hex());
                head = message("NEG-MSG", id, List.of());
            }
        } finally {
            exchanges.send("NEG-CLOSE", id);
        }
    }

    /**
     * Proves the key before the relay insists, which matters where it would silently show less.
     *
     * @param tags more tags for the AUTH event
     * @return empty if there is no key, or the relay offers no challenge
     */
    public Optional<Ok> authenticate(List<List<String>> tags) throws IOException {
        return options.key().isPresent() && obtainChallenge(options.key().get())
                ? Optional.of(exchanges.prove(options.key().get(), tags).await())
                : Optional.empty();
    }

    /** Completes with the cause once the connection is lost or closed. */
    public CompletableFuture<IOException> lost() {
        return exchanges.wire.lost.copy();
    }

    public boolean isOpen() {
        return !exchanges.wire.lost.isDone();
    }

    /** Waits, but throws as soon as the connection is over. */
    public void pause(Duration duration) throws IOException {
        if (endsWithin(duration)) {
            throw lost().join();
        }
    }

    public long bytesSent() {
        return exchanges.wire.bytesSent.sum();
    }

    public long bytesReceived() {
        return exchanges.bytesReceived.sum();
    }

    /** Ends the connection without blocking. All that waits on it gets the cause. */
    public void abort(IOException cause) {
        exchanges.wire.abort(cause);
    }

    @Override
    public void close() {
        IOException closed = new IOException("the connection was closed");
        exchanges.wire.lost.complete(closed);
        exchanges.wire.goodbye(GOODBYE_WAIT);
        abort(closed);
    }

    /** Some relays challenge only when they withhold something, so this asks those for the key's gift wraps. */
    private boolean obtainChallenge(SecretKey key) {
        if (exchanges.isChallenged()) {
            return true;
        }
        String id = nextId();
        Filter wraps = Filter.ALL
                .withKinds(List.of(Kinds.GIFT_WRAP))
                .withTag("p", List.of(key.pubkey()))
                .withLimit(1);
        try (Pending<EndOfStored> probe = exchanges.startOnce(
                id, message("REQ", id, List.of(wraps)).raw("]").toBytes(), EndOfStored.class)) {
            return exchanges.challengesFor(probe);
        }
    }

    private boolean endsWithin(Duration duration) {
        try {
            exchanges.wire.lost.get(duration.toNanos(), TimeUnit.NANOSECONDS);
            return true;
        } catch (TimeoutException | ExecutionException e) {
            return false;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            abort(new IOException("interrupted"));
            return true;
        }
    }

    private String nextId() {
        return Long.toString(lastId.incrementAndGet());
    }

    private static JsonWriter message(String verb, String id, List<Filter> filters) {
        JsonWriter message = new JsonWriter(256).raw("[").string(verb).raw(",").string(id);
        filters.forEach(filter -> message.raw(",").raw(FilterText.of(filter)));
        return message;
    }
}
