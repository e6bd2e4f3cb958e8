package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The messages of one NIP-77 session, each sent after the answer to the last. One thread or task owns it. */
@Internal
public final class NegentropyRounds implements AutoCloseable {
    private final PendingRequests requests;
    private final String id;
    private final Filter filter;
    private @Nullable Pending<RelayMessage.Reconciliation> lastRequest;

    NegentropyRounds(PendingRequests requests, String id, Filter filter) {
        this.requests = requests;
        this.id = id;
        this.filter = filter;
    }

    public Pending<RelayMessage.Reconciliation> send(byte[] message) {
        JsonWriter head = lastRequest == null
                ? RelayConnection.message("NEG-OPEN", id, List.of(filter))
                : RelayConnection.message("NEG-MSG", id, List.of());
        byte[] json = head.raw(",").string(Hex.encode(message)).raw("]").toBytes();
        lastRequest = lastRequest == null
                ? requests.start(id, json, RelayMessage.Reconciliation.class, ignored -> {})
                : requests.startWithoutAuthRetry(id, json, RelayMessage.Reconciliation.class);
        return lastRequest;
    }

    @Override
    public void close() {
        if (lastRequest != null) {
            lastRequest.close();
            requests.send("NEG-CLOSE", id);
        }
    }
}
