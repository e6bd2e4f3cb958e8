package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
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
import java.util.function.IntPredicate;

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
        RelayConnection connection = dial(Network.sockets(), url, options, new Task(ThreadScheduler.ELASTIC));
        try {
            connection.task().await(connection::isReady);
            return connection;
        } catch (IOException e) {
            connection.abort(e);
            throw e;
        }
    }

    /** Starts to connect, and returns at once. Listeners run on the task. Make no request before {@link #isReady}. */
    @Internal
    public static RelayConnection dial(Network network, String url, ClientOptions options, Task task) {
        return new RelayConnection(new Exchanges(address(url), options, network, task), options);
    }

    /** Whether the connection has opened. Throws if it is over. */
    @Internal
    public boolean isReady() throws IOException {
        checkOpen();
        return exchanges.isReady();
    }

    /** Throws the cause if the connection is over. */
    @Internal
    public void checkOpen() throws IOException {
        if (!isOpen()) {
            throw exchanges.lost.join();
        }
    }

    @Internal
    public Task task() {
        return exchanges.task;
    }

    /** Reading stops at an event for whose length there is no room, and the relay is not held to be silent meanwhile. */
    @Internal
    public void takeEventsWhile(IntPredicate hasRoom) {
        exchanges.hasRoom = hasRoom;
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
        try (Rounds rounds = rounds(filter)) {
            for (Optional<byte[]> next = Optional.of(first); next.isPresent(); ) {
                next = reconciler.proceed(rounds.send(next.get()).await().hex());
            }
        }
    }

    /** A NIP-77 session, which its first message opens. */
    @Internal
    public Rounds rounds(Filter filter) {
        return new Rounds(exchanges, nextId(), filter);
    }

    /**
     * Proves the key before the relay insists, which matters where it would silently show less.
     *
     * @param tags more tags for the AUTH event
     * @return empty if there is no key, or the relay offers no challenge
     */
    public Optional<Ok> authenticate(List<List<String>> tags) throws IOException {
        Authentication authentication = startAuthentication(tags);
        task().await(authentication::poll);
        return authentication.answer();
    }

    /** As {@link #authenticate}, without blocking. */
    @Internal
    public Authentication startAuthentication(List<List<String>> tags) {
        return new Authentication(exchanges, options.key(), tags, this::nextId);
    }

    /** Completes with the cause once the connection is lost or closed. */
    public CompletableFuture<IOException> lost() {
        return exchanges.lost.copy();
    }

    public boolean isOpen() {
        return !exchanges.lost.isDone();
    }

    /** Waits, but throws as soon as the connection is over. */
    public void pause(Duration duration) throws IOException {
        if (endsWithin(duration)) {
            throw lost().join();
        }
    }

    /** The relay's last NOTICE on this connection. */
    @Internal
    public Optional<Reason> lastNotice() {
        return exchanges.silence.noticeSince(0);
    }

    public long bytesSent() {
        return exchanges.wire.bytesSent();
    }

    public long bytesReceived() {
        return exchanges.wire.bytesReceived();
    }

    /** Ends the connection without blocking. All that waits on it gets the cause. */
    public void abort(IOException cause) {
        exchanges.abort(cause);
    }

    @Override
    public void close() {
        if (isOpen() && exchanges.isReady()) {
            exchanges
                    .wire
                    .goodbye()
                    .completeOnTimeout(null, GOODBYE_WAIT.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        }
        abort(new IOException("the connection was closed"));
    }

    private boolean endsWithin(Duration duration) {
        try {
            exchanges.lost.get(duration.toNanos(), TimeUnit.NANOSECONDS);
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

    static JsonWriter message(String verb, String id, List<Filter> filters) {
        JsonWriter message = new JsonWriter(256).raw("[").string(verb).raw(",").string(id);
        filters.forEach(filter -> message.raw(",").raw(FilterText.of(filter)));
        return message;
    }
}
