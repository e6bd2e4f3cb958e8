package dev.millrace.gateway.session;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterSize;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.negentropy.Negentropy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One NIP-77 session. It answers from one snapshot, which stays open until it ends, so sessions are few and
 * short-lived. Workers answer and release it, one at a time; any thread may end it, without waiting for them.
 */
final class NegentropySession {
    private static final int FRAME_BYTES = 250_000;
    private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(1);
    private static final Duration MAX_LIFETIME = Duration.ofMinutes(10);

    private final String id;
    private final Filter filter;
    private final boolean withholds;
    private final Client client;
    private final Services services;
    private final NegentropySlots slots;
    private final Object slotOwner;
    private final MemoryBudget.Account memory;
    private final MemoryBudget.Reservation filterBytes;
    private final long deadlineNanos = System.nanoTime() + MAX_LIFETIME.toNanos();
    private final Object workLock = new Object();

    // Guarded by this.
    private boolean ended;
    private CompletableFuture<Boolean> idleTimer = new CompletableFuture<>();

    // Guarded by working.
    private @Nullable ReconciledSet set;

    NegentropySession(String id, Filter filter, boolean withholds, Client client, Services services) {
        this.id = id;
        this.withholds = withholds;
        this.filter = filter;
        this.client = client;
        this.services = services;
        Source source = client.source();
        boolean peer = source.origin().isPeer();
        slotOwner = peer ? source.address() : client.memory().owner();
        slots = peer ? NegentropySlots.FOR_PEERS : NegentropySlots.FOR_CLIENTS;
        memory = peer ? MemoryBudget.ofProcess().openForPeer() : client.memory();
        filterBytes = memory.reserve(FilterSize.of(filter));
        try {
            slots.take(slotOwner);
        } catch (Refused e) {
            filterBytes.close();
            throw e;
        }
    }

    /** The job that answers a message. Throws {@link Refused} if there is no memory for the message. */
    ReadQueue.Job jobFor(byte[] message) {
        MemoryBudget.Reservation messageBytes = memory.reserve(message.length);
        renewTimeout();
        return new ReadQueue.Job() {
            @Override
            public ReadQueue.Step step() {
                if (!hasEnded() && !memory.hasRoom(2L * FRAME_BYTES)) {
                    return ReadQueue.Step.NO_MEMORY;
                }
                answer(message);
                return ReadQueue.Step.FINISHED;
            }

            @Override
            public void release() {
                messageBytes.close();
            }

            @Override
            public void fail(Verdict verdict) {
                endWith(verdict);
            }
        };
    }

    synchronized boolean hasEnded() {
        return ended;
    }

    synchronized void end() {
        if (!ended) {
            ended = true;
            idleTimer.complete(true);
            services.workers().execute(this::release);
        }
    }

    private synchronized void endWith(Verdict verdict) {
        if (!ended) {
            end();
            client.verdictSender.reconciliationError(id, verdict);
        }
    }

    private synchronized void renewTimeout() {
        idleTimer.complete(true);
        idleTimer = new CompletableFuture<>();
        idleTimer
                .orTimeout(Math.min(IDLE_TIMEOUT.toNanos(), deadlineNanos - System.nanoTime()), TimeUnit.NANOSECONDS)
                .exceptionally(timeout -> {
                    endWith(Outcome.CLOSED.because("the reconciliation took too long; open it again"));
                    return false;
                });
    }

    private void answer(byte[] message) {
        synchronized (workLock) {
            if (hasEnded()) {
                return;
            }
            if (set == null) {
                // A later AUTH only widens the visibility, so it takes nothing out of this set.
                set = new ReconciledSet(services.store(), filter, client.currentViewer(), memory);
            } else if (set.isPartlyHidden()) {
                throw new Refused(Outcome.CLOSED, "what you may see has changed; open the reconciliation again");
            }
            Negentropy negentropy = new Negentropy(set.ids(), FRAME_BYTES);
            send(OutgoingMessages.end(
                    OutgoingMessages.begin("NEG-MSG", id).raw(",").string(Hex.encode(negentropy.answer(message)))));
        }
    }

    private synchronized void send(Frame answer) {
        if (!ended) {
            client.verdictSender.finish(List.of(answer), withholds);
        }
    }

    private void release() {
        synchronized (workLock) {
            slots.release(slotOwner);
            filterBytes.close();
            if (set != null) {
                set.close();
                set = null;
            }
        }
    }
}
