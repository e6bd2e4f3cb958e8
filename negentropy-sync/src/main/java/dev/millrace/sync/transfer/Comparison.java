package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.Rounds;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.function.LongPredicate;

/**
 * Finds by negentropy what each side lacks in one window. It moves nothing, so it holds its snapshot only for its few
 * rounds. The connection's task owns it.
 */
final class Comparison implements AutoCloseable {
    private static final int MAX_IDLE_ROUNDS = 1000;
    private static final int ROUND_BYTES = 1 << 20;
    private static final Duration LONGEST = Duration.ofMinutes(2);

    enum Result {
        /** The fingerprints match. */
        EQUAL,
        /** Both sides are as they were when a pass last found nothing to do here. */
        UNCHANGED,
        FOUND,
        /** It stopped, having found more than it may hold or taken too long. */
        TOO_LARGE
    }

    /** How many matches this relay holds in the window. */
    final long held;

    private final Contact contact;
    private final Snapshot snapshot;
    private final Negentropy negentropy;
    private final Rounds rounds;
    private final Negentropy.Differences differences;
    private final IntSupplier found;
    private final byte[] opening;
    private final long deadline;
    private Pending<RelayMessage.Reconciliation> answer;
    private int sentBytes;
    private int roundsDone;
    private int idleRounds;
    private long openingHash;

    /** What it finds goes to the mover's stacks. Throws if this relay cannot be read. */
    Comparison(Contact contact, Filter filter, Direction direction, Mover mover, MemoryBudget.Account memory)
            throws IOException {
        this.contact = contact;
        Snapshot opened = null;
        try {
            opened = contact.local().store().snapshot();
            opened.chargeTo(memory);
            IdSet ours = IdSet.of(opened, filter, contact.shared());
            opened.keepOnly(List.of());
            negentropy = new Negentropy(
                    ours, Math.min(contact.refusals().frameBytes.get(), contact.messageBytes() / 2 - 100));
            held = ours.size();
            opening = negentropy.initiateBriefly();
            snapshot = opened;
            opened = null;
        } catch (Refused e) {
            throw Contact.unreadable(e);
        } finally {
            if (opened != null) {
                opened.close();
            }
        }
        differences = Negentropy.Differences.of(
                direction.sends() ? mover.onlyHere::push : id -> {},
                direction.receives() ? mover.onlyThere::push : id -> {});
        found = () -> mover.onlyHere.size() + mover.onlyThere.size();
        deadline = contact.task().after(LONGEST);
        rounds = contact.connection().rounds(filter);
        answer = send(opening);
    }

    /**
     * Empty while the peer owes an answer. Throws {@link Refused} if that makes no sense.
     *
     * @param most it takes no further round once it has found this many differences
     * @param unchanged whether a hash of the first two messages is that of a settled window
     */
    Optional<Result> poll(int most, LongPredicate unchanged) throws IOException {
        while (true) {
            Optional<RelayMessage.Reconciliation> message = answer.poll();
            if (message.isEmpty()) {
                return Optional.empty();
            }
            String hex = message.get().hex();
            try (MessageMemory excess = new MessageMemory(MessageMemory.Stage.KEPT)) {
                if (!excess.tryTake(hex.length() - ROUND_BYTES)) {
                    contact.task().wakeAfter(MessageMemory.RETRY);
                    return Optional.empty();
                }
                Optional<Result> result = round(Negentropy.fromHex(hex), most, unchanged);
                if (result.isPresent()) {
                    return result;
                }
            }
        }
    }

    /** It is the same whenever both sides hold the same as now. */
    long openingHash() {
        return openingHash;
    }

    @Override
    public void close() {
        rounds.close();
        snapshot.close();
    }

    /** The length of the message that the peer has yet to answer. */
    int sentBytes() {
        return sentBytes;
    }

    private Pending<RelayMessage.Reconciliation> send(byte[] message) {
        sentBytes = message.length;
        return rounds.send(message);
    }

    private Optional<Result> round(byte[] message, int most, LongPredicate unchanged) throws IOException {
        contact.refusals().frameBytes.succeeded(sentBytes);
        if (roundsDone++ == 0) {
            openingHash = ByteBuffer.wrap(Sha256.of(opening)).getLong()
                    ^ ByteBuffer.wrap(Sha256.of(message)).getLong();
            if (unchanged.test(openingHash)) {
                return Optional.of(Result.UNCHANGED);
            }
        }
        int before = found.getAsInt();
        Optional<byte[]> next = negentropy.proceed(message, differences);
        if (next.isEmpty()) {
            return Optional.of(roundsDone == 1 && found.getAsInt() == 0 ? Result.EQUAL : Result.FOUND);
        }
        if (found.getAsInt() >= most || contact.task().scheduler().nanoTime() > deadline) {
            return Optional.of(Result.TOO_LARGE);
        }
        idleRounds = found.getAsInt() > before ? 0 : idleRounds + 1;
        if (idleRounds > MAX_IDLE_ROUNDS) {
            throw Refused.invalid("the peer's answers lead nowhere");
        }
        answer = send(next.get());
        return Optional.empty();
    }
}
