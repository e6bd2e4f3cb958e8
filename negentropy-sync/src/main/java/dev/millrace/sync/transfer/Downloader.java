package dev.millrace.sync.transfer;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Fetches events by id, a few batches at a time, and retries the ids that an answer omits. Events that it cannot get
 * are counted and skipped. The connection's task owns it.
 */
final class Downloader implements AutoCloseable {
    private static final int MAX_UNREQUESTED_EVENTS = 5000;
    private static final int MAX_IN_FLIGHT = 3;
    private static final int BYTES_PER_ID = 67;
    private static final int MAX_EMPTY_ATTEMPTS = 3;

    /** After this many consecutive refusals with no event delivered, this pass requests nothing more. */
    private static final int MAX_CONSECUTIVE_REFUSALS = 12;

    private record Batch(List<String> ids, int emptyAttempts) {}

    private record Request(Batch batch, Set<String> awaited, Pending<RelayMessage.EndOfStored> answer) {}

    private final Contact contact;
    private final InboundEvents inbound;
    private final Tally tally;
    private final Pass.Subscriptions live;
    private final RefusalCache refusalCache;
    private final Deque<Batch> waiting = new ArrayDeque<>();
    private final List<Request> inFlight = new ArrayList<>();
    private final Deque<MissingEventCheck> missingEventChecks = new ArrayDeque<>();
    private final Backoff backoff = new Backoff(Duration.ofMillis(200), Duration.ofSeconds(15));
    private final LearnedLimit learnedBatchSize;
    private final int advertisedBatchSize;
    private int maxInFlight = MAX_IN_FLIGHT;
    private int consecutiveRefusals;
    private long notBeforeNanos;
    private String lastRefusal = "";

    Downloader(Contact contact, InboundEvents inbound, Tally tally, Pass.Subscriptions live) {
        this.contact = contact;
        this.inbound = inbound;
        this.tally = tally;
        this.live = live;
        refusalCache = new RefusalCache(contact);
        int idsPerMessage = Math.max(1, (contact.maxMessageBytes() - 100) / BYTES_PER_ID);
        advertisedBatchSize =
                Math.min(idsPerMessage, contact.information().limit("max_limit").orElse(idsPerMessage));
        learnedBatchSize = contact.refusals().idsPerRequest;
    }

    /** How many more ids it can request now. */
    int remainingCapacity() {
        return waiting.isEmpty() && missingEventChecks.isEmpty() && inFlight.size() < inFlightLimit() ? batchSize() : 0;
    }

    /** How many events it has yet to get. */
    int size() {
        return waiting.stream().mapToInt(batch -> batch.ids().size()).sum()
                + inFlight.stream()
                        .mapToInt(request -> request.awaited().size())
                        .sum();
    }

    /** Takes ownership of the ids' claims in {@link InFlightDownloads}. */
    void fetch(List<String> ids) {
        if (!ids.isEmpty()) {
            waiting.add(new Batch(ids, 0));
        }
    }

    /** Whether every event has arrived or been given up on. */
    boolean poll() throws IOException {
        for (Request request : List.copyOf(inFlight)) {
            completeIfAnswered(request);
        }
        while (!missingEventChecks.isEmpty() && missingEventChecks.element().poll()) {
            missingEventChecks.remove();
        }
        while (!waiting.isEmpty() && consecutiveRefusals >= MAX_CONSECUTIVE_REFUSALS) {
            List<String> ids = waiting.remove().ids();
            tally.addOutstanding(Direction.DOWN, Count.MISSING, ids.size(), lastRefusal);
            ids.forEach(contact.coordination().inFlightDownloads::release);
        }
        while (!waiting.isEmpty() && contact.task().hasReached(notBeforeNanos) && makeRoomForSubscription()) {
            sendRequest(nextBatch());
        }
        return waiting.isEmpty() && inFlight.isEmpty() && missingEventChecks.isEmpty();
    }

    @Override
    public void close() {
        if (!contact.connection().isOpen()) {
            recordDisconnect(inFlight.stream()
                    .flatMap(request -> request.awaited().stream())
                    .toList());
        }
        InFlightDownloads claims = contact.coordination().inFlightDownloads;
        waiting.forEach(batch -> batch.ids().forEach(claims::release));
        for (Request request : inFlight) {
            request.answer().close();
            request.awaited().forEach(claims::release);
        }
        missingEventChecks.forEach(MissingEventCheck::close);
    }

    /** The peer disconnected, perhaps over a request's size or over one event. Shrinks requests to find out which. */
    private void recordDisconnect(List<String> awaited) {
        if (awaited.isEmpty()) {
            return;
        }
        if (awaited.size() == 1 && (batchSize() == 1 || refusalCache.hasDisconnectedOnDownload(awaited.get(0)))) {
            refusalCache.recordDownloadDisconnect(awaited.get(0));
            learnedBatchSize.reset();
        } else {
            learnedBatchSize.recordFailure(Math.min(awaited.size(), batchSize()));
        }
        tally.addSuspect();
    }

    private int batchSize() {
        return Math.min(advertisedBatchSize, learnedBatchSize.get());
    }

    private int inFlightLimit() {
        return batchSize() == 1 ? 1 : maxInFlight;
    }

    private Batch nextBatch() {
        Batch next = waiting.remove();
        int size = Math.min(batchSize(), next.ids().size());
        if (size < next.ids().size()) {
            waiting.addFirst(new Batch(next.ids().subList(size, next.ids().size()), next.emptyAttempts()));
        }
        return new Batch(next.ids().subList(0, size), next.emptyAttempts());
    }

    /**
     * Whether another REQ may be opened. Suspends the live subscriptions if they use up the peer's limit, since the
     * next pass fetches their events anyway.
     */
    private boolean makeRoomForSubscription() {
        int limit = contact.information().limit("max_subscriptions").orElse(Integer.MAX_VALUE);
        if (live.openCount() >= limit) {
            live.suspend();
        }
        maxInFlight = Math.min(maxInFlight, limit - live.openCount());
        return inFlight.size() < inFlightLimit();
    }

    private void sendRequest(Batch batch) {
        Set<String> awaited = new LinkedHashSet<>(batch.ids());
        AtomicInteger unrequested = new AtomicInteger();
        Filter filter = Filter.ALL.withIds(batch.ids()).withLimit(awaited.size());
        Pending<RelayMessage.EndOfStored> answer = contact.connection().subscribe(List.of(filter), event -> {
            if (awaited.remove(event.id())) {
                inbound.accept(event);
            } else if (unrequested.incrementAndGet() <= MAX_UNREQUESTED_EVENTS) {
                inbound.countUnrequested();
            } else {
                contact.connection().abort(new IOException("the peer keeps sending events that were not asked for"));
            }
        });
        inFlight.add(new Request(batch, awaited, answer.failOnNotice(RefusalKind::isKnown)));
        contact.task().wake(); // To start its time-out.
    }

    private void completeIfAnswered(Request request) throws IOException {
        Optional<IOException> refusal = Optional.empty();
        try {
            if (request.answer().poll().isEmpty()) {
                return;
            }
        } catch (RelayRefusal | RelayTimeout e) {
            refusal = Optional.of(e);
        }
        inFlight.remove(request);
        request.answer().close();
        List<String> missing = List.copyOf(request.awaited());
        boolean madeProgress = missing.size() < request.batch().ids().size();
        if (madeProgress) {
            consecutiveRefusals = 0;
            backoff.reset();
            learnedBatchSize.recordSuccess(request.batch().ids().size());
        }
        if (!missing.isEmpty()) {
            boolean adapted =
                    refusal.map(cause -> adaptToRefusal(cause, request.batch())).orElse(false);
            int emptyAttempts = request.batch().emptyAttempts() + (madeProgress || adapted ? 0 : 1);
            retryOrGiveUp(missing, emptyAttempts, refusal.isPresent() ? lastRefusal : "the peer left it out");
        }
    }

    /** Reduces the request rate or size after a refusal. Returns whether that alone may fix it. */
    private boolean adaptToRefusal(IOException refusal, Batch batch) {
        RefusalKind kind = RefusalKind.of(refusal);
        boolean tooFast = kind == RefusalKind.TOO_FAST;
        lastRefusal = String.valueOf(refusal.getMessage());
        consecutiveRefusals += refusal instanceof RelayTimeout ? MAX_CONSECUTIVE_REFUSALS / 4 : 1;
        if (kind != RefusalKind.LASTING) {
            notBeforeNanos = contact.task()
                    .deadlineAfter(backoff.next(contact.task().scheduler().random()));
        }
        // The peer may have limits that it does not state: on subscriptions, or on the length of a filter.
        if (maxInFlight == 1 && (consecutiveRefusals > 2 || !tooFast)) {
            live.suspend();
        }
        maxInFlight = 1;
        if (tooFast) {
            return true;
        }
        if (batch.ids().size() > 1) {
            learnedBatchSize.recordFailure(batch.ids().size());
            return true;
        }
        if (batchSize() == 1) {
            learnedBatchSize.reset();
        }
        return false;
    }

    private void retryOrGiveUp(List<String> ids, int emptyAttempts, String reason) {
        if (emptyAttempts >= MAX_EMPTY_ATTEMPTS) {
            ids.forEach(contact.coordination().inFlightDownloads::release);
            missingEventChecks.add(new MissingEventCheck(contact, ids, reason, tally, refusalCache));
        } else {
            waiting.add(new Batch(ids, emptyAttempts));
        }
    }
}
