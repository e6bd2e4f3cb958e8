package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The messages of one NIP-77 session, each sent after the answer to the last. One thread or task owns it. */
@Internal
public final class Rounds implements AutoCloseable {
    private final Exchanges exchanges;
    private final String id;
    private final Filter filter;
    private @Nullable Pending<RelayMessage.Reconciliation> last;

    Rounds(Exchanges exchanges, String id, Filter filter) {
        this.exchanges = exchanges;
        this.id = id;
        this.filter = filter;
    }

    public Pending<RelayMessage.Reconciliation> send(byte[] message) {
        JsonWriter head = last == null
                ? RelayConnection.message("NEG-OPEN", id, List.of(filter))
                : RelayConnection.message("NEG-MSG", id, List.of());
        byte[] whole = head.raw(",").string(Hex.encode(message)).raw("]").toBytes();
        last = last == null
                ? exchanges.start(id, whole, RelayMessage.Reconciliation.class, ignored -> {})
                : exchanges.startOnce(id, whole, RelayMessage.Reconciliation.class);
        return last;
    }

    @Override
    public void close() {
        if (last != null) {
            last.close();
            exchanges.send("NEG-CLOSE", id);
        }
    }
}
