package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** One reconciliation with a peer, filter by filter. The connection's task owns it. */
public final class Pass implements AutoCloseable {
    /** Which previously refused events are retried. */
    @Internal
    public enum Retry {
        WHEN_DUE,
        /** An operator is waiting, so events with a temporary refusal are retried at once. */
        TEMPORARY,
        ALL
    }

    /**
     * The options of a pass.
     *
     * @param dryRun compares and counts, but transfers nothing
     * @param lastPassFailed whether the last pass with the peer failed
     */
    @Internal
    public record Options(Retry retry, boolean dryRun, boolean lastPassFailed) {}

    /** The live subscriptions on the same connection, which count against the peer's limit. */
    @Internal
    public interface Subscriptions {
        Subscriptions NONE = new Subscriptions() {
            @Override
            public int openCount() {
                return 0;
            }

            @Override
            public void suspend() {}
        };

        int openCount();

        /** Closes them until the next pass. */
        void suspend();
    }

    private static final int DISCONNECTS_BEFORE_PAGING = 3;

    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final Contact contact;
    private final Tally tally;
    private final Options options;
    private final DifferenceTransfer transfer;
    private final PassSlots.Slot slot;
    private @Nullable Deque<PassPlan.Part> parts;
    private @Nullable FilterPass current;
    private @Nullable IOException failure;
    private boolean closed;
    private long bytesSent;
    private long bytesReceived;

    @Internal
    public Pass(Contact contact, Tally tally, Options options, Subscriptions live) {
        this.contact = contact;
        this.tally = tally;
        this.options = options;
        bytesSent = contact.connection().bytesSent();
        bytesReceived = contact.connection().bytesReceived();
        contact.refusals().resetIfAddedAgain(contact.peer());
        if (!options.dryRun()) {
            contact.refusals().history.countPass();
        }
        if (contact.information().lacks(77)) {
            tally.fallBackToPaging("the peer does not list NIP-77");
        } else if (contact.refusals().negentropyDisconnects.get() >= DISCONNECTS_BEFORE_PAGING) {
            contact.refusals().negentropyDisconnects.decrementAndGet(); // The next pass tries once more.
            tally.fallBackToPaging("the peer hangs up on negentropy");
        }
        transfer = new DifferenceTransfer(contact, tally, options, live, memory);
        slot = contact.coordination().slots.slotFor(contact.task(), memory, options.lastPassFailed());
    }

    /**
     * Runs a pass to completion.
     *
     * @deprecated It blocks. Create a pass, and {@link #poll} it.
     */
    @Deprecated
    public static void run(Contact contact, Tally tally) throws IOException {
        Pass pass = new Pass(contact, tally, new Options(Retry.TEMPORARY, false, false), Subscriptions.NONE);
        contact.task().runToCompletion(pass::poll);
    }

    /**
     * Whether the pass has finished, and all received events are readable. {@link Tally#shortfall} then says whether
     * anything is left undone. Throws if the pass cannot continue. In both cases it has closed itself.
     */
    @Internal
    public boolean poll() throws IOException {
        try {
            if (!closed && advance()) {
                close();
            }
        } catch (IOException e) {
            failure = e;
            close();
        } catch (RuntimeException e) {
            close();
            throw e;
        }
        countBytes();
        if (closed && transfer.inbound().isIdle() && failure != null) {
            throw failure;
        }
        return closed && transfer.inbound().isIdle();
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            endPart();
            transfer.close();
            contact.refusals().paged = tally.paged();
            contact.refusals().history.save();
        }
    }

    private boolean advance() throws IOException {
        contact.connection().checkOpen();
        while (current != null || startPart()) {
            try {
                if (!requireNonNull(current).poll(slot)) {
                    return false;
                }
            } catch (RelayRefusal e) { // The peer may answer the other filters.
                tally.markIncomplete(String.valueOf(e.getMessage()));
                transfer.discard();
            }
            endPart();
        }
        return parts != null && parts.isEmpty();
    }

    /** False if none is left, or the next must wait: for a slot, or for the deletions before it to take effect. */
    private boolean startPart() throws IOException {
        if (current == null
                && (parts == null || !parts.isEmpty())
                && transfer.inbound().isIdle()
                && slot.tryAcquire()) {
            parts = parts == null ? new ArrayDeque<>(PassPlan.of(contact)) : parts;
            PassPlan.Part part = parts.poll();
            if (part != null) {
                current = new FilterPass(contact, part, options, transfer, tally, memory);
            }
        }
        return current != null;
    }

    private void endPart() {
        if (current != null) {
            current.close();
            current = null;
        }
        slot.release();
    }

    private void countBytes() {
        long sent = contact.connection().bytesSent();
        long received = contact.connection().bytesReceived();
        tally.add(Count.BYTES_SENT, sent - bytesSent);
        tally.add(Count.BYTES_RECEIVED, received - bytesReceived);
        bytesSent = sent;
        bytesReceived = received;
    }
}
