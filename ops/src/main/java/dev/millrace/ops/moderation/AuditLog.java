package dev.millrace.ops.moderation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The record of administrative acts, kept on the control topic beside their effects. Safe on any thread. */
public final class AuditLog implements AutoCloseable {
    private static final String RELAY = "relay";
    private static final String LAST = "last-audit-entry";
    private static final int MAX_RACES = 50;

    private final KafkaLog log;
    private final Control control;
    private final Clock clock;
    private final SecretKey relay;
    private volatile Consumer<Act> listener = act -> {};

    // Guarded by this. Most runs of a node never need the reader.
    private final AuditChain chain;
    private @Nullable TopicReader reader;

    AuditLog(KafkaLog log, Control control, Clock clock) {
        this.log = log;
        this.control = control;
        this.clock = clock;
        relay = control.state().identity().orElseThrow();
        chain = new AuditChain(relay.pubkey());
    }

    /** Records an act, and only then makes its changes. Blocks until both are in force on this node. */
    public synchronized void commit(Act act, List<ControlChange> changes) {
        TopicReader records = reader == null ? open() : reader;
        reader = records;
        follow(records, chain, entry -> {});
        for (int race = 0; race < MAX_RACES; race++) {
            AuditEntry own = AuditEntry.after(chain.last(), act, relay, clock.millis() / 1000);
            control.write(List.of(own.toChange())).join();
            List<AuditEntry> standing = new ArrayList<>();
            follow(records, chain, standing::add);
            if (standing.contains(own)) {
                ControlChange note = ControlChange.put(RELAY, LAST, own.link().text());
                control.write(Stream.concat(changes.stream(), Stream.of(note)).toList())
                        .join();
                listener.accept(act);
                return;
            }
        }
        throw new Refused(Outcome.ERROR, "other nodes keep writing the audit log; try again");
    }

    /** Has each act that is committed on this node from now on passed to the listener, once it is in force. */
    @Internal
    public void listen(Consumer<Act> newListener) {
        listener = newListener;
    }

    /** Reads and checks the whole log afresh, passing on each entry that stands. */
    public AuditChain read(Consumer<AuditEntry> entries) {
        AuditChain whole = new AuditChain(relay.pubkey());
        try (TopicReader records = open()) {
            follow(records, whole, entries);
        }
        return whole;
    }

    @Override
    public synchronized void close() {
        if (reader != null) {
            reader.close();
        }
    }

    private TopicReader open() {
        return new TopicReader(log, log.topics().control(), List.of(0));
    }

    private void follow(TopicReader records, AuditChain into, Consumer<AuditEntry> entries) {
        Optional<String> noted = control.state().get(RELAY, LAST); // First, so that its entry is among those read.
        records.readToEnd(record -> {
            String key = record.key() == null ? "" : new String(record.key(), UTF_8);
            if (key.startsWith(ControlState.AUDIT + "/")) {
                into.add(key.substring(ControlState.AUDIT.length() + 1), text(record.value()))
                        .ifPresent(entries);
            }
        });
        noted.map(AuditEntry.Link::parse).ifPresent(into::mustReach);
    }

    private static String text(byte @Nullable [] value) {
        try {
            return value == null ? "" : LogCodec.decodeControl(value).value().orElse("");
        } catch (IllegalArgumentException unreadable) {
            return "unreadable";
        }
    }
}
