package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.Reconnector;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.outbox.PublicAddresses;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gets a filter's matches from one relay, and passes on those that verify. It runs on a thread of its own. */
final class RelayFetch {
    /** A lost connection may take this long to detect, so a stream resumes from this much earlier. */
    private static final Duration RESUME_OVERLAP = Duration.ofMinutes(5);

    private static final int CATCH_UP_LIMIT = 5000;
    private static final int QUERY_TIMEOUT_MULTIPLIER = 12;

    private final String url;
    private final ClientOptions options;
    private final Filter filter;
    private final Consumer<Event> receiver;
    private final Consumer<String> warnings;
    private final AtomicBoolean warnedOfDrop = new AtomicBoolean();

    RelayFetch(String url, ClientOptions options, Filter filter, Consumer<Event> receiver, Consumer<String> warnings) {
        this.url = url;
        this.options = options;
        this.filter = filter;
        this.receiver = receiver;
        this.warnings = warnings;
    }

    /** Sends one REQ and reads until EOSE. A relay that trickles events and never sends EOSE is disconnected. */
    void fetchOnce() throws IOException {
        try (RelayConnection connection = RelayConnection.open(url, options)) {
            long timeoutSeconds = options.timeout().toSeconds() * QUERY_TIMEOUT_MULTIPLIER;
            CompletableFuture.delayedExecutor(timeoutSeconds, TimeUnit.SECONDS)
                    .execute(() -> connection.abort(
                            new IOException("the answer had not ended after " + timeoutSeconds + " s")));
            connection.query(List.of(filter), this::accept);
            connection
                    .lastNotice()
                    .filter(notice -> notice.is("partial"))
                    .map(Reason::text)
                    .ifPresent(warnings);
        }
    }

    void paginate() throws IOException {
        try (RelayConnection connection = RelayConnection.open(url, options)) {
            PageReader reader = new PageReader();
            new Pager(connection, RelayInformation.fetchOrNone(url, options), reader).walk(filter);
            if (reader.incompleteSeconds > 0) {
                throw new IOException(
                        "paging could not reach all events in " + reader.incompleteSeconds + " of the seconds");
            }
        }
    }

    /** Runs until the relay refuses permanently, or the reconnector is closed. */
    void stream(Reconnector reconnector) throws IOException, InterruptedException {
        StreamSession session = new StreamSession(reconnector);
        reconnector.run(session);
        if (session.refusal != null) {
            throw session.refusal;
        }
    }

    private void accept(Unverified unverified) {
        try {
            accept(EventJson.parse(unverified.json()));
        } catch (Refused e) {
            drop("it is malformed");
        }
    }

    private boolean accept(Event event) {
        try {
            EventIds.verify(event);
        } catch (Refused e) {
            return drop(e.verdict().reason());
        }
        if (!filter.matches(event)) {
            return drop("it does not match the filter");
        }
        receiver.accept(event);
        return true;
    }

    private boolean drop(String reason) {
        if (!warnedOfDrop.getAndSet(true)) {
            warnings.accept("dropped an event, and will drop any other bad ones silently: " + reason);
        }
        return false;
    }

    private final class PageReader implements Pager.Reader {
        private long count;
        private long incompleteSeconds;

        @Override
        public void event(Event event) {
            count += accept(event) ? 1 : 0;
        }

        @Override
        public void stray() {
            drop("it is malformed, or does not match the filter");
        }

        @Override
        public boolean reached(long second) {
            return filter.limit().isEmpty() || count < filter.limit().getAsInt();
        }

        @Override
        public void crowded(long second) {
            incompleteSeconds++;
            warnings.accept("more events are dated " + second + " than the relay gives in one answer");
        }
    }

    private final class StreamSession implements Reconnector.Session {
        private final long startedAt = Instant.now().getEpochSecond();

        /** The filter for events missed while disconnected. Empty until a connection is lost after its EOSE. */
        private Optional<Filter> catchUpFilter = Optional.empty();

        private final Reconnector reconnector;
        private @Nullable IOException refusal;

        StreamSession(Reconnector reconnector) {
            this.reconnector = reconnector;
        }

        @Override
        public void run(RelayConnection connection) throws IOException {
            List<Filter> filters =
                    catchUpFilter.map(gap -> List.of(filter.withLimit(0), gap)).orElse(List.of(filter));
            Pending<RelayMessage.EndOfStored> subscription = connection.subscribe(filters, RelayFetch.this::accept);
            try {
                subscription.await();
                IOException end = subscription.awaitFailure();
                long since = Math.max(
                        filter.since(), Instant.now().minus(RESUME_OVERLAP).getEpochSecond());
                catchUpFilter = Optional.of(filter.withLimit(CATCH_UP_LIMIT)
                        .withSince(filter.limit().isPresent() ? Math.max(since, startedAt) : since));
                throw end;
            } catch (RelayRefusal e) {
                if (Stream.of("invalid", "unsupported", "blocked", "restricted", "auth-required")
                        .noneMatch(e.reason()::is)) {
                    throw e;
                }
                refusal = e;
            }
        }

        @Override
        public Duration failed(IOException cause, Duration suggested) {
            if (cause instanceof PublicAddresses.Refusal) {
                refusal = cause;
                reconnector.close();
            } else {
                warnings.accept(cause.getMessage() + "; reconnecting");
            }
            return suggested;
        }
    }
}
