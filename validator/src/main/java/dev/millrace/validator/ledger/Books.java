package dev.millrace.validator.ledger;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import dev.millrace.validator.judge.Memory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Partition state: the {@link Ledger}'s RocksDB store, overlaid in memory with the writes that the ledger has not yet
 * read back. It also buffers the entries to be sent. A stream thread owns it.
 */
public final class Books implements Memory {

    /** With this many entries not yet read back, each batch first waits a moment for the ledger. */
    private static final int MAX_PENDING_WRITES = 10_000;

    private record PendingWrite(long sequence, Fact fact) {}

    private final Ledger ledger;
    private final int partition;
    private final LedgerPosition startPosition;

    /** In the order of their sequence numbers. */
    private final Map<LogKey, PendingWrite> pendingWrites = new LinkedHashMap<>();

    /**
     * A negative cache of absent keys, one for each slot. Each event looks up its own key twice, and its author's
     * vanish marker.
     */
    private final @Nullable LogKey[] absent = new LogKey[1 << 14];

    private final List<Entry> entries = new ArrayList<>();
    private final List<Entry> ephemeralEntries = new ArrayList<>();
    private Entry.Arrival arrival = new Entry.Arrival(0, 0, 0, 0);
    private boolean answersItself;
    private long sequence;
    private long lastWriteMillis;

    Books(Ledger ledger, int partition, LedgerPosition startPosition) {
        this.ledger = ledger;
        this.partition = partition;
        this.startPosition = startPosition;
        sequence = startPosition.sequence();
        lastWriteMillis = startPosition.arrivedAtMillis();
    }

    /**
     * Whether the log shows that a raw record was validated in an earlier run. The time distinguishes it from a new
     * record at a reused offset, which is possible after a power cut because the raw topic is not flushed.
     */
    public boolean hasJudged(long rawOffset, long sentAtMillis) {
        return rawOffset < startPosition.rawOffset() && sentAtMillis <= startPosition.arrivedAtMillis();
    }

    /** Sets the request that the next writes belong to. */
    public void begin(Entry.Arrival next) {
        arrival = next;
        answersItself = false;
    }

    /** Whether the request's event was written. Its entry then serves as the verdict, and none is sent separately. */
    public boolean answersItself() {
        return answersItself;
    }

    /** The sequence number of the last entry written. */
    public long sequence() {
        return sequence;
    }

    /** Writes a heartbeat entry, if the partition has entries but none since that time. */
    public void beatIfIdleSince(long millis) {
        if (sequence > 0 && lastWriteMillis < millis) {
            write(LogKey.HEARTBEAT, new Entry.Heartbeat(), true);
        }
    }

    /** Passes on the buffered entries, and drops from the overlay what the ledger has read back. */
    public void drain(Consumer<Entry> toEvents, Consumer<Entry> toEphemeral) {
        entries.forEach(toEvents);
        entries.clear();
        ephemeralEntries.forEach(toEphemeral);
        ephemeralEntries.clear();

        long readSequence = ledger.position(partition).sequence();
        if (sequence - readSequence > MAX_PENDING_WRITES) {
            readSequence = ledger.await(
                            partition, position -> sequence - position.sequence() <= MAX_PENDING_WRITES, 500)
                    .sequence();
        }
        for (Iterator<PendingWrite> oldest = pendingWrites.values().iterator();
                oldest.hasNext() && oldest.next().sequence <= readSequence; ) {
            oldest.remove();
        }
    }

    @Override
    public Optional<Fact> get(LogKey key) {
        PendingWrite recent = pendingWrites.get(key);
        if (recent != null) {
            return Optional.of(recent.fact);
        }
        if (key.equals(absent[slot(key)])) {
            return Optional.empty();
        }
        Optional<Fact> fact = ledger.facts().get(key);
        if (fact.isEmpty()) {
            absent[slot(key)] = key;
        }
        return fact;
    }

    @Override
    public void forEachStored(String author, long maxKeys, BiPredicate<LogKey, Fact.Held> visitor) {
        forEachFact(author, maxKeys, (key, fact) -> !(fact instanceof Fact.Held stored) || visitor.test(key, stored));
    }

    @Override
    public boolean hasErasedAny(String author, long maxKeys) {
        boolean[] found = {false};
        forEachFact(author, maxKeys, (key, fact) -> {
            found[0] = Fact.isErasedEvent(key, fact);
            return !found[0];
        });
        return found[0];
    }

    private void forEachFact(String author, long maxKeys, BiPredicate<LogKey, Fact> visitor) {
        long[] keysLeft = {maxKeys};
        BiPredicate<LogKey, Fact> visit = (key, fact) -> keysLeft[0]-- > 0 && visitor.test(key, fact);
        byte[] prefix = Hex.decode(author);
        for (Map.Entry<LogKey, PendingWrite> recent : pendingWrites.entrySet()) {
            boolean own = Arrays.mismatch(recent.getKey().bytes(), prefix) == prefix.length;
            if (own && !visit.test(recent.getKey(), recent.getValue().fact)) {
                return;
            }
        }
        ledger.facts().forEachByAuthor(author, (key, fact) -> pendingWrites.containsKey(key) || visit.test(key, fact));
    }

    @Deprecated
    @Override
    public Map<LogKey, Fact.Held> heldBy(String author) {
        Map<LogKey, Fact.Held> stored = new LinkedHashMap<>();
        forEachStored(author, Long.MAX_VALUE, (key, fact) -> stored.put(key, fact) == null);
        return stored;
    }

    @Override
    public void write(LogKey key, Entry.Body body, boolean overwrites) {
        entries.add(new Entry(key, ++sequence, arrival, overwrites, body));
        answersItself = body instanceof Entry.Accepted;
        lastWriteMillis = arrival.atMillis();
        Fact.from(key, body, (factKey, fact) -> {
            absent[slot(factKey)] = null;
            pendingWrites.remove(factKey);
            pendingWrites.put(factKey, new PendingWrite(sequence, fact));
        });
    }

    @Override
    public void broadcast(LogKey key, Entry.Accepted event) {
        ephemeralEntries.add(new Entry(key, 0, arrival, false, event));
        answersItself = true;
    }

    private int slot(LogKey key) {
        return key.hashCode() & (absent.length - 1);
    }
}
