package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/** One reconciliation with a peer. The thread that runs it owns it. */
public final class Pass {
    private static final int MAX_FRAME_BYTES = 250_000;
    private static final int MAX_IDLE_ROUNDS = 1000;

    /** Enough to halve all of Nostr's time down to hours; a peer that still says {@code blocked:} is paged. */
    private static final int MAX_SETBACKS_IN_A_ROW = 12;

    private static final int MAX_SETBACKS = 1000;

    /** Few events are dated before this, so halving an open range starts here. */
    private static final long NOSTR_BEGAN =
            Instant.parse("2021-01-01T00:00:00Z").getEpochSecond();

    /** A round's messages as bytes, hex and frames, and the ids that are being fetched. */
    private static final int PASS_BYTES = 1 << 20;

    private static final Duration MEMORY_WAIT = Duration.ofMillis(200);

    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final Contact contact;
    private final Tally tally;
    private int setbacks;
    private int setbacksInARow;
    private int idleRounds;
    private long bytesSent;
    private long bytesReceived;

    private Pass(Contact contact, Tally tally) {
        this.contact = contact;
        this.tally = tally;
        bytesSent = contact.connection().bytesSent();
        bytesReceived = contact.connection().bytesReceived();
    }

    /** Throws if it could not go on. If it returns, {@link Tally#shortfall} says whether anything is left undone. */
    public static void run(Contact contact, Tally tally) throws IOException {
        Pass pass = new Pass(contact, tally);
        ControlState state = contact.local().control().state();
        contact.refusals().review(contact.peer(), contact.trusted(), state);
        if (contact.information().lacks(77)) {
            tally.pageBecause("the peer does not list NIP-77");
        }
        long latest = Instant.now().getEpochSecond() + state.rules().maxFutureSeconds();
        try (MemoryBudget.Reservation room = pass.memory.reserve(0)) {
            while (!room.tryResize(PASS_BYTES)) {
                contact.connection().pause(MEMORY_WAIT);
            }
            for (Filter filter : Scope.of(contact.peer().filter())) {
                pass.cover(filter.withUntil(Math.min(filter.until(), latest)));
            }
        } finally {
            pass.countBytes();
            contact.refusals().save();
        }
    }

    private void cover(Filter filter) throws IOException {
        Deque<Filter> ranges = new ArrayDeque<>(List.of(filter));
        boolean counted = false;
        try (Mover mover = new Mover(contact, filter, tally, memory)) {
            while (!ranges.isEmpty()) {
                Filter range = ranges.pop();
                boolean whole = !counted;
                counted = true;
                List<Filter> again = contact.read(snapshot -> {
                    snapshot.chargeTo(memory);
                    IdSet ours = IdSet.of(snapshot, range, contact.shared());
                    snapshot.keepOnly(List.of());
                    tally.add(Count.HAD, whole ? ours.size() : 0);
                    return tally.paged() ? page(range, ours, mover) : reconcile(range, ours, mover);
                });
                again.forEach(ranges::push);
                mover.finish();
            }
        }
    }

    private List<Filter> page(Filter range, IdSet ours, Mover mover) throws IOException {
        new Pager(contact.connection(), contact.information(), new PagedComparison(ours, mover, tally)).walk(range);
        return List.of();
    }

    /** Gives the ranges that are still to do. */
    private List<Filter> reconcile(Filter range, IdSet ours, Mover mover) throws IOException {
        Negentropy negentropy = new Negentropy(ours, Math.min(MAX_FRAME_BYTES, contact.messageBytes() / 2 - 100));
        long findingsBefore = mover.findings();
        try {
            contact.connection().reconcile(range, negentropy.initiate(), answer -> round(negentropy, answer, mover));
            setbacksInARow = 0;
            return List.of();
        } catch (RelayRefusal e) {
            setbacksInARow = mover.findings() > findingsBefore ? 0 : setbacksInARow + 1;
            return afterRefusal(range, e.reason());
        } catch (SocketTimeoutException | Refused e) {
            tally.pageBecause("negentropy failed: " + e.getMessage());
            return List.of(range);
        }
    }

    private Optional<byte[]> round(Negentropy negentropy, String answer, Mover mover) throws IOException {
        long findingsBefore = mover.findings();
        Optional<byte[]> next;
        try (MessageMemory excess = new MessageMemory(MessageMemory.Stage.KEPT)) {
            if (!excess.tryTake(answer.length() - PASS_BYTES)) {
                throw new IOException("there is no memory for the peer's long list of ids just now");
            }
            next = negentropy.proceed(Negentropy.fromHex(answer), mover);
        }
        countBytes();
        idleRounds = mover.findings() > findingsBefore || next.isEmpty() ? 0 : idleRounds + 1;
        if (idleRounds > MAX_IDLE_ROUNDS) {
            throw Refused.invalid("the peer's answers lead nowhere");
        }
        return next;
    }

    private List<Filter> afterRefusal(Filter range, Reason reason) throws IOException {
        if (++setbacks <= MAX_SETBACKS && setbacksInARow <= MAX_SETBACKS_IN_A_ROW) {
            if (reason.is("blocked") && range.since() < range.until()) {
                long start = range.until() > NOSTR_BEGAN ? Math.max(range.since(), NOSTR_BEGAN) : range.since();
                long middle = start + (range.until() - start) / 2;
                return List.of(range.withUntil(middle), range.withSince(middle + 1));
            }
            if ((reason.is("closed") || reason.is("rate-limited")) && setbacksInARow <= 3) {
                contact.connection().pause(Duration.ofSeconds(reason.is("closed") ? 0 : setbacksInARow));
                return List.of(range);
            }
        }
        tally.pageBecause("negentropy was refused: " + reason);
        return List.of(range);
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
