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
    /** Which of the events that have met a refusal are tried again. */
    @Internal
    public enum Retry {
        WHEN_DUE,
        /** An operator is waiting, so those that met a passing refusal go at once. */
        PASSING,
        ALL
    }

    /**
     * How a pass goes about it.
     *
     * @param dryRun compares and counts, and moves nothing
     * @param failing whether the last pass with the peer failed
     */
    @Internal
    public record Options(Retry retry, boolean dryRun, boolean failing) {}

    /** The live subscriptions on the same connection, which count against the peer's limit. */
    @Internal
    public interface Subscriptions {
        Subscriptions NONE = new Subscriptions() {
            @Override
            public int open() {
                return 0;
            }

            @Override
            public void suspend() {}
        };

        int open();

        /** Closes them until the next pass. */
        void suspend();
    }

    private static final int HANG_UPS_BEFORE_PAGING = 3;

    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final Contact contact;
    private final Tally tally;
    private final Options options;
    private final Mover mover;
    private final PassSlots.Slot slot;
    private @Nullable Deque<PassPlan.Part> parts;
    private @Nullable PartPass current;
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
        contact.refusals().review(contact.peer());
        if (!options.dryRun()) {
            contact.refusals().log.countPass();
        }
        if (contact.information().lacks(77)) {
            tally.pageBecause("the peer does not list NIP-77");
        } else if (contact.refusals().hangUpsOnNegentropy.get() >= HANG_UPS_BEFORE_PAGING) {
            contact.refusals().hangUpsOnNegentropy.decrementAndGet(); // The next pass tries once more.
            tally.pageBecause("the peer hangs up on negentropy");
        }
        mover = new Mover(contact, tally, options, live, memory);
        slot = contact.coordination().slots.slotFor(contact.task(), memory, options.failing());
    }

    /**
     * Runs a pass to its end.
     *
     * @deprecated It blocks. Make a pass, and {@link #poll} it.
     */
    @Deprecated
    public static void run(Contact contact, Tally tally) throws IOException {
        Pass pass = new Pass(contact, tally, new Options(Retry.PASSING, false, false), Subscriptions.NONE);
        contact.task().finish(pass::poll);
    }

    /**
     * Whether it has run to its end, and all that came is readable. {@link Tally#shortfall} then says whether anything is
     * left undone. It throws if it could not go on. In both cases it has closed itself.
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
        if (closed && mover.inbound().isIdle() && failure != null) {
            throw failure;
        }
        return closed && mover.inbound().isIdle();
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            endPart();
            mover.close();
            contact.refusals().paged = tally.paged();
            contact.refusals().log.save();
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
                tally.leftOut(String.valueOf(e.getMessage()));
                mover.discard();
            }
            endPart();
        }
        return parts != null && parts.isEmpty();
    }

    /** False if none is left, or the next must wait: for a slot, or for the deletions before it to take effect. */
    private boolean startPart() throws IOException {
        if (current == null
                && (parts == null || !parts.isEmpty())
                && mover.inbound().isIdle()
                && slot.take()) {
            parts = parts == null ? new ArrayDeque<>(PassPlan.of(contact)) : parts;
            PassPlan.Part part = parts.poll();
            if (part != null) {
                current = new PartPass(contact, part, options, mover, tally, memory);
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
