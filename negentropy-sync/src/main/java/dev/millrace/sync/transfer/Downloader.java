package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Fetches events by id, a few batches at a time, and asks again for what a batch leaves out. One thread owns it. */
final class Downloader {
    private static final int MAX_BATCH = 500;
    private static final int MAX_IN_FLIGHT = 3;
    private static final int BYTES_PER_ID = 67;
    private static final int MAX_FRUITLESS_ATTEMPTS = 3;

    /** A peer that delivers nothing this many times in a row is given up on. */
    private static final int MAX_REFUSALS_IN_A_ROW = 12;

    private static final int MAX_MISSING = 4_000_000;

    /** The connection's reading thread takes ids out of {@code awaited}. */
    private record Batch(int size, Set<String> awaited, int fruitless, Pending<EndOfStored> request) {}

    private final Contact contact;
    private final Filter scope;
    private final Inbound inbound;
    private final Tally tally;
    private final int maxInFlight;
    private final List<String> wanted = new ArrayList<>();
    private final Deque<Batch> inFlight = new ArrayDeque<>();
    private final Backoff backoff = new Backoff(Duration.ofMillis(200), Duration.ofSeconds(15));
    private int batchSize;
    private int refusalsInARow;

    Downloader(Contact contact, Filter scope, Inbound inbound, Tally tally) {
        this.contact = contact;
        this.scope = scope;
        this.inbound = inbound;
        this.tally = tally;
        RelayInformation limits = contact.information();
        int fitting = Math.max(1, (contact.messageBytes() - 100) / BYTES_PER_ID);
        batchSize =
                Math.min(Math.min(MAX_BATCH, fitting), limits.limit("max_limit").orElse(MAX_BATCH));
        int spareSubscriptions = limits.limit("max_subscriptions").orElse(Integer.MAX_VALUE)
                - Scope.of(contact.peer().filter()).size();
        maxInFlight = Math.max(1, Math.min(MAX_IN_FLIGHT, spareSubscriptions));
    }

    void want(String id) throws IOException {
        wanted.add(id);
        if (wanted.size() >= batchSize) {
            flush();
        }
    }

    /** Returns when all that was wanted has come or been given up on. */
    void finish() throws IOException {
        flush();
        while (!inFlight.isEmpty()) {
            settle(inFlight.remove());
        }
    }

    /** Closes what a failure left open. */
    void abandon() {
        inFlight.forEach(batch -> batch.request().close());
    }

    private void flush() throws IOException {
        while (inFlight.size() >= maxInFlight) {
            settle(inFlight.remove());
        }
        if (!wanted.isEmpty()) {
            inFlight.add(ask(wanted, 0));
            wanted.clear();
        }
    }

    private Batch ask(List<String> ids, int fruitless) {
        Set<String> awaited = ConcurrentHashMap.newKeySet(ids.size());
        awaited.addAll(ids);
        AtomicInteger unasked = new AtomicInteger();
        Filter filter = Filter.ALL.withIds(ids).withLimit(ids.size());
        Pending<EndOfStored> request = contact.connection().subscribe(List.of(filter), event -> {
            if (awaited.remove(event.id())) {
                inbound.accept(event, scope);
            } else if (unasked.incrementAndGet() <= 10 * MAX_BATCH) {
                inbound.stray();
            } else {
                contact.connection().abort(new IOException("the peer keeps sending events that were not asked for"));
            }
        });
        return new Batch(ids.size(), awaited, fruitless, request);
    }

    private void settle(Batch batch) throws IOException {
        String why = "the peer left it out";
        boolean refused = false;
        boolean limited = false;
        try (Pending<EndOfStored> request = batch.request()) {
            request.await();
        } catch (RelayRefusal | SocketTimeoutException e) {
            why = String.valueOf(e.getMessage());
            refused = true;
            limited = e instanceof RelayRefusal refusal && refusal.reason().is("rate-limited");
            refusalsInARow += e instanceof SocketTimeoutException ? MAX_REFUSALS_IN_A_ROW / 3 : 1;
        }
        List<String> left = List.copyOf(batch.awaited());
        boolean fruitful = left.size() < batch.size();
        if (fruitful) {
            refusalsInARow = 0;
            backoff.reset();
        }
        if (refusalsInARow >= MAX_REFUSALS_IN_A_ROW
                || tally.get(Count.MISSING) + tally.get(Count.WITHDRAWN) > MAX_MISSING) {
            throw new IOException("the peer does not deliver the events that it lists: " + why);
        }
        int fruitless = fruitful || limited ? batch.fruitless() : batch.fruitless() + 1;
        if (left.isEmpty()) {
            return;
        }
        if (fruitless >= MAX_FRUITLESS_ATTEMPTS) {
            giveUp(left, why);
            return;
        }
        if (refused) {
            contact.connection().pause(limited ? backoff.next() : Duration.ofMillis(200L * fruitless));
        }
        if (refused && !limited) { // Perhaps the filter was too long.
            batchSize = Math.min(batchSize, Math.max(10, batch.size() / 4));
        }
        for (int from = 0; from < left.size(); from += batchSize) {
            settle(ask(left.subList(from, Math.min(left.size(), from + batchSize)), fruitless));
        }
    }

    /**
     * An event may be deleted during the pass, and strfry lists private events that it will not serve. Neither is a
     * failure, and both show when the peer is asked to list just these ids.
     */
    private void giveUp(List<String> ids, String why) throws IOException {
        Set<String> withdrawn = new HashSet<>(ids);
        Negentropy nothingHere = new Negentropy(IdSet.of(List.of()), 0);
        AtomicInteger rounds = new AtomicInteger();
        try {
            contact.connection().reconcile(Filter.ALL.withIds(ids), nothingHere.initiate(), answer -> {
                if (rounds.incrementAndGet() > ids.size()) {
                    throw Refused.invalid("the peer's answers lead nowhere");
                }
                return nothingHere.proceed(Negentropy.fromHex(answer), new Negentropy.Differences() {
                    @Override
                    public void onlyHere(String id) {}

                    @Override
                    public void onlyThere(String id) {
                        withdrawn.remove(id);
                    }
                });
            });
        } catch (RelayRefusal | SocketTimeoutException | Refused e) {
            withdrawn.clear();
        }
        withdrawn.forEach(contact.refusals()::markUnwantedHere);
        tally.add(Count.WITHDRAWN, withdrawn.size(), "the peer keeps them private, or has since deleted them");
        tally.add(Count.MISSING, ids.size() - withdrawn.size(), why);
    }
}
