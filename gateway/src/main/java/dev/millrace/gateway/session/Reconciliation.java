package dev.millrace.gateway.session;

import dev.millrace.gateway.Access;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterSize;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One NIP-77 session. It answers from one snapshot, which it holds until it ends, so sessions are few and short-lived.
 * Workers answer and release it, one at a time; any thread may end it, without waiting for them.
 */
final class Reconciliation {
    private static final int FRAME_BYTES = 250_000;
    private static final Duration IDLE = Duration.ofMinutes(1);
    private static final Duration LIFETIME = Duration.ofMinutes(10);

    private final String id;
    private final Filter filter;
    private final boolean withholds;
    private final Client client;
    private final Services services;
    private final ReconciliationSlots slots;
    private final MemoryBudget.Account memory;
    private final MemoryBudget.Reservation filterBytes;
    private final long endNanos = System.nanoTime() + LIFETIME.toNanos();
    private final Object working = new Object();

    // Guarded by this.
    private boolean ended;
    private CompletableFuture<Boolean> heard = new CompletableFuture<>();

    // Guarded by working.
    private @Nullable Snapshot snapshot;
    private @Nullable Negentropy negentropy;
    private @Nullable Visibility visibility;

    /** A key that the client proves later opens more, but takes nothing out of the snapshot's set. */
    private Access.Viewer viewer;

    Reconciliation(String id, Filter filter, boolean withholds, Client client, Services services) {
        this.id = id;
        this.withholds = withholds;
        viewer = client.presentViewer();
        this.filter = filter;
        this.client = client;
        this.services = services;
        boolean peer = client.source().origin().isPeer();
        slots = peer ? ReconciliationSlots.FOR_PEERS : ReconciliationSlots.FOR_CLIENTS;
        memory = peer ? MemoryBudget.ofProcess().openForPeer() : client.memory();
        filterBytes = memory.reserve(FilterSize.of(filter));
        try {
            slots.take(client.memory().owner());
        } catch (Refused e) {
            filterBytes.close();
            throw e;
        }
    }

    /** Throws {@link Refused} if there is no room for the message. */
    Jobs.Job answering(byte[] message) {
        MemoryBudget.Reservation messageBytes = memory.reserve(message.length);
        renewTimeout();
        return new Jobs.Job() {
            @Override
            public Jobs.Step step() {
                if (!hasEnded() && !memory.hasRoom(2L * FRAME_BYTES)) {
                    return Jobs.Step.NO_ROOM;
                }
                answer(message);
                return Jobs.Step.FINISHED;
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
            heard.complete(true);
            services.workers().execute(this::release);
        }
    }

    private synchronized void endWith(Verdict verdict) {
        if (!ended) {
            end();
            client.answers.reconciliationError(id, verdict);
        }
    }

    private synchronized void renewTimeout() {
        heard.complete(true);
        heard = new CompletableFuture<>();
        heard.orTimeout(Math.min(IDLE.toNanos(), endNanos - System.nanoTime()), TimeUnit.NANOSECONDS)
                .exceptionally(timeout -> {
                    endWith(Outcome.CLOSED.because("the reconciliation took too long; open it again"));
                    return false;
                });
    }

    private void answer(byte[] message) {
        synchronized (working) {
            if (hasEnded()) {
                return;
            }
            if (negentropy == null) {
                snapshot = services.store().snapshot();
                snapshot.chargeTo(memory);
                viewer = client.presentViewer();
                visibility = viewer.get();
                negentropy = new Negentropy(IdSet.of(snapshot, filter, visibility), FRAME_BYTES);
                snapshot.keepOnly(List.of());
            } else if (!viewer.get().equals(visibility)) {
                throw new Refused(Outcome.CLOSED, "what you may see has changed; open the reconciliation again");
            }
            send(Messages.end(Messages.begin("NEG-MSG", id).raw(",").string(Hex.encode(negentropy.answer(message)))));
        }
    }

    private synchronized void send(Frame answer) {
        if (!ended) {
            client.answers.finish(List.of(answer), withholds);
        }
    }

    private void release() {
        synchronized (working) {
            slots.release(client.memory().owner());
            filterBytes.close();
            negentropy = null;
            if (snapshot != null) {
                snapshot.close();
            }
        }
    }
}
