package dev.millrace.sync.transfer;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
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
 * Fetches events by id, a few batches at a time, and asks again for what a batch leaves out. What it cannot get, it counts
 * and leaves. The connection's task owns it.
 */
final class Downloader implements AutoCloseable {
    private static final int MAX_UNASKED = 5000;
    private static final int MAX_IN_FLIGHT = 3;
    private static final int BYTES_PER_ID = 67;
    private static final int MAX_FRUITLESS_ATTEMPTS = 3;

    /** A peer that delivers nothing this many times in a row is asked for no more in this pass. */
    private static final int MAX_REFUSALS_IN_A_ROW = 12;

    private record Batch(List<String> ids, int fruitless) {}

    private record Request(Batch batch, Set<String> awaited, Pending<RelayMessage.EndOfStored> answer) {}

    private final Contact contact;
    private final Inbound inbound;
    private final Tally tally;
    private final Pass.Subscriptions live;
    private final RefusalMemory memory;
    private final Deque<Batch> waiting = new ArrayDeque<>();
    private final List<Request> inFlight = new ArrayList<>();
    private final Deque<Undelivered> undelivered = new ArrayDeque<>();
    private final Backoff backoff = new Backoff(Duration.ofMillis(200), Duration.ofSeconds(15));
    private final LearnedLimit learned;
    private final int statedBatch;
    private int maxInFlight = MAX_IN_FLIGHT;
    private int refusalsInARow;
    private long notBefore;
    private String lastRefusal = "";

    Downloader(Contact contact, Inbound inbound, Tally tally, Pass.Subscriptions live) {
        this.contact = contact;
        this.inbound = inbound;
        this.tally = tally;
        this.live = live;
        memory = new RefusalMemory(contact);
        int fitting = Math.max(1, (contact.messageBytes() - 100) / BYTES_PER_ID);
        statedBatch = Math.min(fitting, contact.information().limit("max_limit").orElse(fitting));
        learned = contact.refusals().idsInARequest;
    }

    /** How many ids it would ask for now. */
    int room() {
        return waiting.isEmpty() && undelivered.isEmpty() && inFlight.size() < mostInFlight() ? batchSize() : 0;
    }

    /** How many events it has yet to get. */
    int size() {
        return waiting.stream().mapToInt(batch -> batch.ids().size()).sum()
                + inFlight.stream()
                        .mapToInt(request -> request.awaited().size())
                        .sum();
    }

    /** It takes over the claims on them. */
    void fetch(List<String> ids) {
        if (!ids.isEmpty()) {
            waiting.add(new Batch(ids, 0));
        }
    }

    /** Whether all has come or been given up on. */
    boolean poll() throws IOException {
        for (Request request : List.copyOf(inFlight)) {
            settleIfOver(request);
        }
        while (!undelivered.isEmpty() && undelivered.element().poll()) {
            undelivered.remove();
        }
        while (!waiting.isEmpty() && refusalsInARow >= MAX_REFUSALS_IN_A_ROW) {
            List<String> ids = waiting.remove().ids();
            tally.owe(Direction.DOWN, Count.MISSING, ids.size(), lastRefusal);
            ids.forEach(contact.coordination().claims::release);
        }
        while (!waiting.isEmpty() && contact.task().reached(notBefore) && hasSubscription()) {
            ask(nextBatch());
        }
        return waiting.isEmpty() && inFlight.isEmpty() && undelivered.isEmpty();
    }

    @Override
    public void close() {
        if (!contact.connection().isOpen()) {
            blame(inFlight.stream()
                    .flatMap(request -> request.awaited().stream())
                    .toList());
        }
        Claims claims = contact.coordination().claims;
        waiting.forEach(batch -> batch.ids().forEach(claims::release));
        for (Request request : inFlight) {
            request.answer().close();
            request.awaited().forEach(claims::release);
        }
        undelivered.forEach(Undelivered::close);
    }

    /** The peer has hung up, perhaps on a request's size or on one event in it. Requests shrink until it is known which. */
    private void blame(List<String> awaited) {
        if (awaited.isEmpty()) {
            return;
        }
        if (awaited.size() == 1 && (batchSize() == 1 || memory.hasHungUpOnFetching(awaited.get(0)))) {
            memory.hungUpOnFetching(awaited.get(0));
            learned.forget();
        } else {
            learned.failed(Math.min(awaited.size(), batchSize()));
        }
        tally.suspected();
    }

    private int batchSize() {
        return Math.min(statedBatch, learned.get());
    }

    private int mostInFlight() {
        return batchSize() == 1 ? 1 : maxInFlight;
    }

    private Batch nextBatch() {
        Batch next = waiting.remove();
        int size = Math.min(batchSize(), next.ids().size());
        if (size < next.ids().size()) {
            waiting.addFirst(new Batch(next.ids().subList(size, next.ids().size()), next.fruitless()));
        }
        return new Batch(next.ids().subList(0, size), next.fruitless());
    }

    /** Stored events come before live ones, which the next pass would bring anyway. */
    private boolean hasSubscription() {
        int limit = contact.information().limit("max_subscriptions").orElse(Integer.MAX_VALUE);
        if (live.open() >= limit) {
            live.suspend();
        }
        maxInFlight = Math.min(maxInFlight, limit - live.open());
        return inFlight.size() < mostInFlight();
    }

    private void ask(Batch batch) {
        Set<String> awaited = new LinkedHashSet<>(batch.ids());
        AtomicInteger unasked = new AtomicInteger();
        Filter filter = Filter.ALL.withIds(batch.ids()).withLimit(awaited.size());
        Pending<RelayMessage.EndOfStored> answer = contact.connection().subscribe(List.of(filter), event -> {
            if (awaited.remove(event.id())) {
                inbound.accept(event);
            } else if (unasked.incrementAndGet() <= MAX_UNASKED) {
                inbound.stray();
            } else {
                contact.connection().abort(new IOException("the peer keeps sending events that were not asked for"));
            }
        });
        inFlight.add(new Request(batch, awaited, answer.orRefusedBy(RefusalKind::isKnown)));
        contact.task().wake(); // To start its time-out.
    }

    private void settleIfOver(Request request) throws IOException {
        Optional<IOException> refusal = Optional.empty();
        try {
            if (request.answer().poll().isEmpty()) {
                return;
            }
        } catch (RelayRefusal | NoAnswer e) {
            refusal = Optional.of(e);
        }
        inFlight.remove(request);
        request.answer().close();
        List<String> left = List.copyOf(request.awaited());
        boolean fruitful = left.size() < request.batch().ids().size();
        if (fruitful) {
            refusalsInARow = 0;
            backoff.reset();
            learned.succeeded(request.batch().ids().size());
        }
        if (!left.isEmpty()) {
            boolean excused =
                    refusal.map(cause -> adapt(cause, request.batch())).orElse(false);
            int fruitless = request.batch().fruitless() + (fruitful || excused ? 0 : 1);
            askAgain(left, fruitless, refusal.isPresent() ? lastRefusal : "the peer left it out");
        }
    }

    /** Asks more gently from now on, and says whether that may be all that the peer wants. */
    private boolean adapt(IOException refusal, Batch batch) {
        RefusalKind kind = RefusalKind.of(refusal);
        boolean tooFast = kind == RefusalKind.TOO_FAST;
        lastRefusal = String.valueOf(refusal.getMessage());
        refusalsInARow += refusal instanceof NoAnswer ? MAX_REFUSALS_IN_A_ROW / 4 : 1;
        if (kind != RefusalKind.LASTING) {
            notBefore =
                    contact.task().after(backoff.next(contact.task().scheduler().random()));
        }
        // The peer may have limits that it does not state: on subscriptions, or on the length of a filter.
        if (maxInFlight == 1 && (refusalsInARow > 2 || !tooFast)) {
            live.suspend();
        }
        maxInFlight = 1;
        if (tooFast) {
            return true;
        }
        if (batch.ids().size() > 1) {
            learned.failed(batch.ids().size());
            return true;
        }
        if (batchSize() == 1) {
            learned.forget();
        }
        return false;
    }

    private void askAgain(List<String> ids, int fruitless, String why) {
        if (fruitless >= MAX_FRUITLESS_ATTEMPTS) {
            ids.forEach(contact.coordination().claims::release);
            undelivered.add(new Undelivered(contact, ids, why, tally, memory));
        } else {
            waiting.add(new Batch(ids, fruitless));
        }
    }
}
