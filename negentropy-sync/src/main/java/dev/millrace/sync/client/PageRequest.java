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
 * One page of a walk, asked for again while the relay says {@code rate-limited:}. A page that outgrows its bound, or the
 * memory that there is, is taken as cut there. Its pager polls it, and the connection's task delivers to it.
 */
final class PageRequest implements AutoCloseable {
    private static final int MAX_BYTES = 64 << 20;
    private static final int MAX_EVENTS = 100_000;
    private static final int MAX_RATE_LIMITED = 8;

    /** What an event takes beside its JSON: its id and author, as it arrives and in its outline. */
    private static final int EVENT_BYTES = 640;

    /** Its memory is held until the request is closed. */
    record Answer(List<Unverified> events, boolean finished, boolean more) {}

    final Filter filter;
    final int size;

    private final RelayConnection connection;
    private final Predicate<Reason> isRefusal;
    private final Backoff backoff = new Backoff(Duration.ofMillis(500), Duration.ofSeconds(30));
    private @Nullable Attempt attempt;
    private long notBefore;
    private int rateLimited;
    private boolean askedAgain;

    PageRequest(RelayConnection connection, Filter filter, int size, Predicate<Reason> isRefusal) {
        this.isRefusal = isRefusal;
        this.connection = connection;
        this.filter = filter;
        this.size = size;
    }

    Optional<Answer> poll() throws IOException {
        connection.checkOpen();
        while (attempt != null || connection.task().reached(notBefore)) {
            attempt = attempt == null ? new Attempt() : attempt;
            try {
                Optional<RelayMessage.EndOfStored> end = attempt.request.poll();
                // An answer from before authentication may reach further back than the one after, and hide a gap.
                if (end.isEmpty() || !attempt.request.repeated || askedAgain) {
                    return end.isEmpty() ? Optional.empty() : Optional.of(attempt.answer(end.get()));
                }
                askedAgain = true;
            } catch (RelayRefusal e) {
                if (!e.reason().is("rate-limited") || ++rateLimited == MAX_RATE_LIMITED) {
                    throw e;
                }
                notBefore = connection
                        .task()
                        .after(backoff.next(connection.task().scheduler().random()));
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
            attempt.first.close();
            attempt = null;
        }
    }

    private final class Attempt {
        private final MemoryBudget.Reservation memory =
                MemoryBudget.ofProcess().openForPeer().reserve(0);

        /** For a first event that does not fit, without which the page would say nothing. */
        private final MessageMemory first = new MessageMemory(MessageMemory.Stage.KEPT);

        private final List<Unverified> arrived = new ArrayList<>();
        private final Pending<RelayMessage.EndOfStored> request;
        private int count;
        private long bytes;
        private boolean cut;

        Attempt() {
            request = connection
                    .subscribe(List.of(filter.withLimit(size)), this::add)
                    .orRefusedBy(isRefusal);
        }

        private synchronized void add(Unverified event) {
            int length = event.json().length;
            if (++count > MAX_EVENTS) {
                connection.abort(new IOException("the relay sends far more events than were asked for"));
            } else if (!cut
                    && bytes < MAX_BYTES
                    && (memory.tryGrow(EVENT_BYTES + length) || (arrived.isEmpty() && first.tryTake(length)))) {
                arrived.add(event);
                bytes += length;
            } else {
                cut = true;
            }
        }

        private synchronized Answer answer(RelayMessage.EndOfStored end) throws IOException {
            request.close();
            if (arrived.isEmpty() && cut) {
                throw new IOException("there is no memory for the relay's long event just now");
            }
            return new Answer(List.copyOf(arrived), end.finished() && !cut, end.more() || cut);
        }
    }
}
