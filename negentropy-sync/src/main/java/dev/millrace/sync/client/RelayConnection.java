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
    private static final Duration CLOSE_TIMEOUT = Duration.ofMillis(100);

    private final PendingRequests requests;
    private final ClientOptions options;
    private final AtomicLong lastId = new AtomicLong();

    private RelayConnection(PendingRequests requests, ClientOptions options) {
        this.requests = requests;
        this.options = options;
    }

    public static RelayConnection open(String url, ClientOptions options) throws IOException {
        RelayConnection connection = dial(Transport.sockets(), url, options, new Task(ThreadScheduler.ELASTIC));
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
    public static RelayConnection dial(Transport transport, String url, ClientOptions options, Task task) {
        return new RelayConnection(new PendingRequests(address(url), options, transport, task), options);
    }

    /** Whether the connection has opened. Throws if it is over. */
    @Internal
    public boolean isReady() throws IOException {
        checkOpen();
        return requests.isReady();
    }

    /** Throws the cause if the connection is over. */
    @Internal
    public void checkOpen() throws IOException {
        if (!isOpen()) {
            throw requests.lost.join();
        }
    }

    @Internal
    public Task task() {
        return requests.task;
    }

    /** Backpressure: reading pauses at an event whose length the predicate rejects, and so does the time-out. */
    @Internal
    public void setBackpressure(IntPredicate hasCapacity) {
        requests.hasCapacity = hasCapacity;
    }

    /**
     * Parses a user's address, or throws {@link Refused}. The scheme defaults to wss, or ws for loopback and onions.
     */
    @Internal
    public static RelayAddress address(String url) {
        boolean plaintext = url.matches("(localhost|127\\.[0-9.]+|\\[::1]|[^/:?]+\\.onion)([:/?].*)?");
        String fullUrl = url.matches("(?s)[^/?]*://.*") ? url : (plaintext ? "ws://" : "wss://") + url;
        return RelayAddress.parse(fullUrl)
                .filter(RelayAddress::hasValidPort)
                .orElseThrow(() -> Refused.invalid(Json.excerpt(url) + " is not a ws:// or wss:// address"));
    }

    /** A user's address in the form for comparing, not for dialing. Throws {@link Refused} if it is invalid. */
    public static String normalize(String url) {
        return address(url).normalized();
    }

    /** Sends an EVENT. The event's {@code fault()} must be empty. */
    public Pending<Ok> publish(Unverified event) {
        return requests.sendEvent("EVENT", event);
    }

    /** Passes stored events to the listener, completes at EOSE, and then passes live ones until it is closed. */
    public Pending<EndOfStored> subscribe(List<Filter> filters, Consumer<Unverified> listener) {
        String id = nextId();
        return requests.start(id, message("REQ", id, filters).raw("]").toBytes(), EndOfStored.class, listener);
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
        return requests.start(id, message, RelayMessage.Count.class, ignored -> {})
                .await()
                .count();
    }

    /** Returns the next negentropy message for the relay's answer, or empty to end the session. */
    public interface Reconciler {
        Optional<byte[]> proceed(String answerHex) throws IOException;
    }

    /** Runs a whole NIP-77 session on the caller's thread. */
    public void reconcile(Filter filter, byte[] first, Reconciler reconciler) throws IOException {
        try (NegentropyRounds rounds = negentropyRounds(filter)) {
            for (Optional<byte[]> next = Optional.of(first); next.isPresent(); ) {
                next = reconciler.proceed(rounds.send(next.get()).await().hex());
            }
        }
    }

    /** A NIP-77 session, which its first message opens. */
    @Internal
    public NegentropyRounds negentropyRounds(Filter filter) {
        return new NegentropyRounds(requests, nextId(), filter);
    }

    /**
     * Authenticates before the relay requires it, since some relays silently show less to an anonymous client.
     *
     * @param tags extra tags for the AUTH event
     * @return empty if there is no key, or the relay offers no challenge
     */
    public Optional<Ok> authenticate(List<List<String>> tags) throws IOException {
        ClientAuthentication authentication = startAuthentication(tags);
        task().await(authentication::poll);
        return authentication.answer();
    }

    /** As {@link #authenticate}, without blocking. */
    @Internal
    public ClientAuthentication startAuthentication(List<List<String>> tags) {
        return new ClientAuthentication(requests, options.key(), tags, this::nextId);
    }

    /** Completes with the cause once the connection is lost or closed. */
    public CompletableFuture<IOException> lost() {
        return requests.lost.copy();
    }

    public boolean isOpen() {
        return !requests.lost.isDone();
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
        return requests.idleTimeout.noticeSince(0);
    }

    public long bytesSent() {
        return requests.socket.bytesSent();
    }

    public long bytesReceived() {
        return requests.socket.bytesReceived();
    }

    /** Ends the connection without blocking. All pending requests fail with the cause. */
    public void abort(IOException cause) {
        requests.abort(cause);
    }

    @Override
    public void close() {
        if (isOpen() && requests.isReady()) {
            requests.socket
                    .closeGracefully()
                    .completeOnTimeout(null, CLOSE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        }
        abort(new IOException("the connection was closed"));
    }

    private boolean endsWithin(Duration duration) {
        try {
            requests.lost.get(duration.toNanos(), TimeUnit.NANOSECONDS);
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
