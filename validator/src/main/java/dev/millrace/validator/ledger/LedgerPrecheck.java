package dev.millrace.validator.ledger;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Precheck;
import dev.millrace.validator.judge.Fact;
import dev.millrace.validator.judge.Judge;
import dev.millrace.validator.judge.Memory;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Runs {@link Judge} against a ledger, and discards its writes. Close it before the ledger. Safe on any thread. */
@Internal
public final class LedgerPrecheck implements Precheck, AutoCloseable {
    private static final Source UNTRUSTED_PEER = new Source(Origin.PEER, "", Set.of());

    private final Supplier<Optional<Ledger>> ledger;
    private final Control control;
    private final Clock clock;
    private final Memory state = new ReadOnlyState();

    /** Guarded by this. RocksDB crashes the process if it is read after it is closed. */
    private boolean closed;

    /** {@code ledger} is empty until it is open, and does not block. */
    public LedgerPrecheck(Supplier<Optional<Ledger>> ledger, Control control, Clock clock) {
        this.ledger = ledger;
        this.control = control;
        this.clock = clock;
    }

    @Override
    public void prepare() {
        Optional<Ledger> unused = ledger.get();
    }

    @Override
    public boolean hasCaughtUpTo(List<Long> sequences) {
        return ledger.get()
                .filter(open -> IntStream.range(0, sequences.size())
                        .allMatch(partition -> open.position(partition).sequence() >= sequences.get(partition)))
                .isPresent();
    }

    @Override
    public boolean wouldStore(Event event, byte[] json) {
        Judge judge = new Judge(state, control.state(), clock.millis() / 1000, (same, bytes, source, erases) -> {});
        try {
            Request.Publish request = new Request.Publish(event.id(), event.pubkey(), json, UNTRUSTED_PEER);
            return judge.publish(request, Optional.of(event)).outcome() == Outcome.STORED;
        } catch (Refused refused) {
            return false;
        }
    }

    @Override
    public Optional<String> storedVersion(Event event) {
        return event.address()
                .flatMap(address -> read(LogKey.address(address)))
                .flatMap(fact -> fact instanceof Fact.Held stored ? Optional.of(stored.id()) : Optional.empty());
    }

    @Override
    public synchronized void close() {
        closed = true;
    }

    private synchronized Optional<Fact> read(LogKey key) {
        return ledger.get()
                .filter(open -> !closed)
                .orElseThrow(() -> new Refused(Outcome.ERROR, "the relay is stopping"))
                .facts()
                .get(key);
    }

    private final class ReadOnlyState implements Memory {
        @Override
        public Optional<Fact> get(LogKey key) {
            return read(key);
        }

        /** Only erasures need this, and they are discarded here. */
        @SuppressWarnings("deprecation") // The interface still requires it.
        @Override
        public Map<LogKey, Fact.Held> heldBy(String author) {
            return Map.of();
        }

        @Override
        public void write(LogKey key, Entry.Body body, boolean overwrites) {}

        @Override
        public void broadcast(LogKey key, Entry.Accepted event) {}
    }
}
