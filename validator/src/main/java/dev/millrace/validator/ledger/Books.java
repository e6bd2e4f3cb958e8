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

/** One partition's memory: the ledger, and on top of it what has been written since. A stream thread owns it. */
public final class Books implements Memory {

    /** With this many entries not yet read back, each batch first waits a moment for the ledger. */
    private static final int MAX_UNREAD = 10_000;

    private record Unread(long sequence, Fact fact) {}

    private final Ledger ledger;
    private final int partition;
    private final Bookmark opened;

    /** In the order of their sequence numbers. */
    private final Map<LogKey, Unread> unread = new LinkedHashMap<>();

    /** Keys that hold nothing, one for each slot. Each event asks twice for its own, and whether its author has vanished. */
    private final @Nullable LogKey[] absent = new LogKey[1 << 14];

    private final List<Entry> entries = new ArrayList<>();
    private final List<Entry> broadcasts = new ArrayList<>();
    private Entry.Arrival arrival = new Entry.Arrival(0, 0, 0, 0);
    private boolean answersItself;
    private long sequence;
    private long lastWriteMillis;

    Books(Ledger ledger, int partition, Bookmark opened) {
        this.ledger = ledger;
        this.partition = partition;
        this.opened = opened;
        sequence = opened.sequence();
        lastWriteMillis = opened.arrivedAtMillis();
    }

    /**
     * Whether the log shows that a raw record was judged in an earlier run. The time tells it from a new record under
     * an old offset, which is possible after a power cut because the raw topic is not flushed.
     */
    public boolean hasJudged(long rawOffset, long sentAtMillis) {
        return rawOffset < opened.rawOffset() && sentAtMillis <= opened.arrivedAtMillis();
    }

    /** Names the request that the next writes belong to. */
    public void begin(Entry.Arrival next) {
        arrival = next;
        answersItself = false;
    }

    /** Whether the request's event was written, in which case its entry is its answer. */
    public boolean answersItself() {
        return answersItself;
    }

    /** Of the last entry written. */
    public long sequence() {
        return sequence;
    }

    public void beatIfIdleSince(long millis) {
        if (sequence > 0 && lastWriteMillis < millis) {
            write(LogKey.HEARTBEAT, new Entry.Heartbeat(), true);
        }
    }

    /** Hands over what is to be sent, and forgets what the ledger now knows. */
    public void drain(Consumer<Entry> toEvents, Consumer<Entry> toEphemeral) {
        entries.forEach(toEvents);
        entries.clear();
        broadcasts.forEach(toEphemeral);
        broadcasts.clear();

        long read = ledger.bookmark(partition).sequence();
        if (sequence - read > MAX_UNREAD) {
            read = ledger.await(partition, bookmark -> sequence - bookmark.sequence() <= MAX_UNREAD, 500)
                    .sequence();
        }
        for (Iterator<Unread> oldest = unread.values().iterator();
                oldest.hasNext() && oldest.next().sequence <= read; ) {
            oldest.remove();
        }
    }

    @Override
    public Optional<Fact> get(LogKey key) {
        Unread recent = unread.get(key);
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
    public void forEachHeld(String author, long mostKeys, BiPredicate<LogKey, Fact.Held> visitor) {
        forEachFact(author, mostKeys, (key, fact) -> !(fact instanceof Fact.Held held) || visitor.test(key, held));
    }

    @Override
    public boolean hasErasedAny(String author, long mostKeys) {
        boolean[] found = {false};
        forEachFact(author, mostKeys, (key, fact) -> {
            found[0] = Fact.isErasedEvent(key, fact);
            return !found[0];
        });
        return found[0];
    }

    private void forEachFact(String author, long mostKeys, BiPredicate<LogKey, Fact> visitor) {
        long[] keysLeft = {mostKeys};
        BiPredicate<LogKey, Fact> visit = (key, fact) -> keysLeft[0]-- > 0 && visitor.test(key, fact);
        byte[] prefix = Hex.decode(author);
        for (Map.Entry<LogKey, Unread> recent : unread.entrySet()) {
            boolean own = Arrays.mismatch(recent.getKey().bytes(), prefix) == prefix.length;
            if (own && !visit.test(recent.getKey(), recent.getValue().fact)) {
                return;
            }
        }
        ledger.facts().forEachOf(author, (key, fact) -> unread.containsKey(key) || visit.test(key, fact));
    }

    @Deprecated
    @Override
    public Map<LogKey, Fact.Held> heldBy(String author) {
        Map<LogKey, Fact.Held> held = new LinkedHashMap<>();
        forEachHeld(author, Long.MAX_VALUE, (key, fact) -> held.put(key, fact) == null);
        return held;
    }

    @Override
    public void write(LogKey key, Entry.Body body, boolean overwrites) {
        entries.add(new Entry(key, ++sequence, arrival, overwrites, body));
        answersItself = body instanceof Entry.Accepted;
        lastWriteMillis = arrival.atMillis();
        Fact.from(key, body, (about, fact) -> {
            absent[slot(about)] = null;
            unread.remove(about);
            unread.put(about, new Unread(sequence, fact));
        });
    }

    @Override
    public void broadcast(LogKey key, Entry.Accepted event) {
        broadcasts.add(new Entry(key, 0, arrival, false, event));
        answersItself = true;
    }

    private int slot(LogKey key) {
        return key.hashCode() & (absent.length - 1);
    }
}
