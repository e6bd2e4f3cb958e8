package dev.millrace.sync.client;

import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The REQ for one page, retried while the relay answers {@code rate-limited:}. A page that exceeds its size limit or
 * the available memory is truncated. The pager polls it, and the connection's task delivers events to it.
 */
final class PageRequest implements AutoCloseable {
    private static final int MAX_BYTES = 64 << 20;
    private static final int MAX_EVENTS = 100_000;
    private static final int MAX_RATE_LIMITED_ATTEMPTS = 8;

    /** An event's overhead beyond its JSON: its id and author, once as received and once in the pager's copy. */
    private static final int EVENT_OVERHEAD_BYTES = 640;

    /** Its memory is held until the request is closed. */
    record Answer(List<Unverified> events, boolean finished, boolean more) {}

    final Filter filter;
    final int size;

    private final RelayConnection connection;
    private final Predicate<Reason> isRefusal;
    private final Backoff backoff = new Backoff(Duration.ofMillis(500), Duration.ofSeconds(30));
    private @Nullable Attempt attempt;
    private long notBeforeNanos;
    private int rateLimitedAttempts;
    private boolean repeatedAfterAuth;

    PageRequest(RelayConnection connection, Filter filter, int size, Predicate<Reason> isRefusal) {
        this.isRefusal = isRefusal;
        this.connection = connection;
        this.filter = filter;
        this.size = size;
    }

    Optional<Answer> poll() throws IOException {
        connection.checkOpen();
        while (attempt != null || connection.task().hasReached(notBeforeNanos)) {
            attempt = attempt == null ? new Attempt() : attempt;
            try {
                Optional<RelayMessage.EndOfStored> end = attempt.request.poll();
                // An answer from before authentication may reach further back than the one after, and hide a gap.
                if (end.isEmpty() || !attempt.request.authRetryUsed || repeatedAfterAuth) {
                    return end.isEmpty() ? Optional.empty() : Optional.of(attempt.answer(end.get()));
                }
                repeatedAfterAuth = true;
            } catch (RelayRefusal e) {
                if (!e.reason().is("rate-limited") || ++rateLimitedAttempts == MAX_RATE_LIMITED_ATTEMPTS) {
                    throw e;
                }
                notBeforeNanos = connection
                        .task()
                        .deadlineAfter(
                                backoff.next(connection.task().scheduler().random()));
            }
            close();
        }
        return Optional.empty();
    }

    @Override
    public void close() {
        if (attempt != null) {
            attempt.request.close();
            attempt.memory.close();
            attempt.firstEventMemory.close();
            attempt = null;
        }
    }

    private final class Attempt {
        private final MemoryBudget.Reservation memory =
                MemoryBudget.ofProcess().openForPeer().reserve(0);

        /** For a first event that does not fit in the budget. Without it the page would make no progress. */
        private final MessageMemory firstEventMemory = new MessageMemory(MessageMemory.Stage.RETAINED);

        private final List<Unverified> received = new ArrayList<>();
        private final Pending<RelayMessage.EndOfStored> request;
        private int count;
        private long bytes;
        private boolean truncated;

        Attempt() {
            request = connection
                    .subscribe(List.of(filter.withLimit(size)), this::add)
                    .failOnNotice(isRefusal);
        }

        private synchronized void add(Unverified event) {
            int length = event.json().length;
            if (++count > MAX_EVENTS) {
                connection.abort(new IOException("the relay sends far more events than were asked for"));
            } else if (!truncated
                    && bytes < MAX_BYTES
                    && (memory.tryGrow(EVENT_OVERHEAD_BYTES + length)
                            || (received.isEmpty() && firstEventMemory.tryReserve(length)))) {
                received.add(event);
                bytes += length;
            } else {
                truncated = true;
            }
        }

        private synchronized Answer answer(RelayMessage.EndOfStored end) throws IOException {
            request.close();
            if (received.isEmpty() && truncated) {
                throw new IOException("there is no memory for the relay's long event just now");
            }
            return new Answer(List.copyOf(received), end.finished() && !truncated, end.more() || truncated);
        }
    }
}
