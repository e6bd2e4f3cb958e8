package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.NegentropyRounds;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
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
 * Finds by negentropy what each side lacks in one window. It transfers no events, so its snapshot is open only for a
 * few rounds. The connection's task owns it.
 */
final class WindowComparison implements AutoCloseable {
    private static final int MAX_IDLE_ROUNDS = 1000;
    private static final int ROUND_BYTES = 1 << 20;
    private static final Duration MAX_DURATION = Duration.ofMinutes(2);

    enum Result {
        /** The fingerprints match. */
        EQUAL,
        /** Neither side has changed since a pass last found nothing to do in this window. */
        UNCHANGED,
        FOUND,
        /** Stopped early, after too many differences or too much time. */
        TOO_LARGE
    }

    /** The number of local matches in the window. */
    final long localCount;

    private final Contact contact;
    private final Snapshot snapshot;
    private final Negentropy negentropy;
    private final NegentropyRounds rounds;
    private final Negentropy.Differences differences;
    private final IntSupplier differenceCount;
    private final byte[] firstMessage;
    private final long deadline;
    private Pending<RelayMessage.Reconciliation> answer;
    private int sentBytes;
    private int roundsDone;
    private int idleRounds;
    private long openingHash;

    /** Pushes the differences onto the {@link DifferenceTransfer}'s stacks. Throws if this relay cannot be read. */
    WindowComparison(
            Contact contact,
            Filter filter,
            Direction direction,
            DifferenceTransfer transfer,
            MemoryBudget.Account memory)
            throws IOException {
        this.contact = contact;
        Snapshot opened = null;
        try {
            opened = contact.local().store().snapshot();
            opened.chargeTo(memory);
            IdSet localIds = IdSet.of(opened, filter, contact.sharedVisibility());
            opened.keepOnly(List.of());
            negentropy = new Negentropy(
                    localIds, Math.min(contact.refusals().frameBytes.get(), contact.maxMessageBytes() / 2 - 100));
            localCount = localIds.size();
            firstMessage = negentropy.initiateWithOneFingerprint();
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
                direction.sends() ? transfer.onlyHere::push : id -> {},
                direction.receives() ? transfer.onlyThere::push : id -> {});
        differenceCount = () -> transfer.onlyHere.size() + transfer.onlyThere.size();
        deadline = contact.task().deadlineAfter(MAX_DURATION);
        rounds = contact.connection().negentropyRounds(filter);
        answer = send(firstMessage);
    }

    /**
     * Empty while the peer's answer is pending. Throws {@link Refused} if the answer is invalid.
     *
     * @param maxDifferences no further round starts once this many differences have been found
     * @param unchanged whether a hash of the first two messages matches a {@link WindowCache} entry
     */
    Optional<Result> poll(int maxDifferences, LongPredicate unchanged) throws IOException {
        while (true) {
            Optional<RelayMessage.Reconciliation> message = answer.poll();
            if (message.isEmpty()) {
                return Optional.empty();
            }
            String hex = message.get().hex();
            try (MessageMemory excess = new MessageMemory(MessageMemory.Stage.RETAINED)) {
                if (!excess.tryReserve(hex.length() - ROUND_BYTES)) {
                    contact.task().wakeAfter(MessageMemory.RETRY_DELAY);
                    return Optional.empty();
                }
                Optional<Result> result = round(Negentropy.fromHex(hex), maxDifferences, unchanged);
                if (result.isPresent()) {
                    return result;
                }
            }
        }
    }

    /** A hash of the first two messages. It stays the same while neither side's set changes. */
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

    private Optional<Result> round(byte[] message, int maxDifferences, LongPredicate unchanged) throws IOException {
        contact.refusals().frameBytes.recordSuccess(sentBytes);
        if (roundsDone++ == 0) {
            openingHash = ByteBuffer.wrap(Sha256.of(firstMessage)).getLong()
                    ^ ByteBuffer.wrap(Sha256.of(message)).getLong();
            if (unchanged.test(openingHash)) {
                return Optional.of(Result.UNCHANGED);
            }
        }
        int before = differenceCount.getAsInt();
        Optional<byte[]> next = negentropy.proceed(message, differences);
        if (next.isEmpty()) {
            return Optional.of(roundsDone == 1 && differenceCount.getAsInt() == 0 ? Result.EQUAL : Result.FOUND);
        }
        if (differenceCount.getAsInt() >= maxDifferences
                || contact.task().scheduler().nanoTime() > deadline) {
            return Optional.of(Result.TOO_LARGE);
        }
        idleRounds = differenceCount.getAsInt() > before ? 0 : idleRounds + 1;
        if (idleRounds > MAX_IDLE_ROUNDS) {
            throw Refused.invalid("the peer's answers lead nowhere");
        }
        answer = send(next.get());
        return Optional.empty();
    }
}
