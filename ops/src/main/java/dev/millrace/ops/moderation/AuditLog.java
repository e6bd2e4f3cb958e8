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

/**
 * Hash-chained audit log of administrative actions, stored on the control topic with the changes that they make. Safe
 * on any thread.
 */
public final class AuditLog implements AutoCloseable {
    private static final String SECTION = "relay";
    private static final String LAST_ENTRY_KEY = "last-audit-entry";
    private static final int MAX_ATTEMPTS = 50;

    private final KafkaLog log;
    private final Control control;
    private final Clock clock;
    private final SecretKey relayKey;
    private volatile Consumer<Act> listener = act -> {};

    // Guarded by this. Most runs of a node never need the reader.
    private final AuditChain chain;
    private @Nullable TopicReader reader;

    AuditLog(KafkaLog log, Control control, Clock clock) {
        this.log = log;
        this.control = control;
        this.clock = clock;
        relayKey = control.state().identity().orElseThrow();
        chain = new AuditChain(relayKey.pubkey());
    }

    /** Records an action, and only then writes its changes. Blocks until both are in force on this node. */
    public synchronized void commit(Act act, List<ControlChange> changes) {
        TopicReader records = reader == null ? openReader() : reader;
        reader = records;
        readNewEntries(records, chain, entry -> {});
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            AuditEntry newEntry = AuditEntry.after(chain.last(), act, relayKey, clock.millis() / 1000);
            control.write(List.of(newEntry.toChange())).join();
            List<AuditEntry> appended = new ArrayList<>();
            readNewEntries(records, chain, appended::add);
            if (appended.contains(newEntry)) {
                ControlChange lastEntryPointer = ControlChange.put(
                        SECTION, LAST_ENTRY_KEY, newEntry.link().text());
                control.write(Stream.concat(changes.stream(), Stream.of(lastEntryPointer))
                                .toList())
                        .join();
                listener.accept(act);
                return;
            }
        }
        throw new Refused(Outcome.ERROR, "other nodes keep writing the audit log; try again");
    }

    /** Sets the listener that is called with each later action committed on this node, once that is in force. */
    @Internal
    public void setListener(Consumer<Act> newListener) {
        listener = newListener;
    }

    /** Reads and verifies the whole log from the start, and passes on each entry that is part of the chain. */
    public AuditChain read(Consumer<AuditEntry> entries) {
        AuditChain fullChain = new AuditChain(relayKey.pubkey());
        try (TopicReader records = openReader()) {
            readNewEntries(records, fullChain, entries);
        }
        return fullChain;
    }

    @Override
    public synchronized void close() {
        if (reader != null) {
            reader.close();
        }
    }

    private TopicReader openReader() {
        return new TopicReader(log, log.topics().control(), List.of(0));
    }

    private void readNewEntries(TopicReader records, AuditChain targetChain, Consumer<AuditEntry> entries) {
        Optional<String> recordedLast =
                control.state().get(SECTION, LAST_ENTRY_KEY); // Read first, so that the scan includes its entry.
        records.readToEnd(record -> {
            String key = record.key() == null ? "" : new String(record.key(), UTF_8);
            if (key.startsWith(ControlState.AUDIT + "/")) {
                targetChain
                        .add(key.substring(ControlState.AUDIT.length() + 1), text(record.value()))
                        .ifPresent(entries);
            }
        });
        recordedLast.map(AuditEntry.Link::parse).ifPresent(targetChain::checkReaches);
    }

    private static String text(byte @Nullable [] value) {
        try {
            return value == null ? "" : LogCodec.decodeControl(value).value().orElse("");
        } catch (IllegalArgumentException unreadable) {
            return "unreadable";
        }
    }
}
