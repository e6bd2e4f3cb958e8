package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.node.DataOptions;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.Peer;
import java.util.List;

/** Lets the commands of other packages add peers. */
@Internal
public final class PeerRegistry {
    private PeerRegistry() {}

    /** Adds the peers that the relay does not have yet, and returns a line with the outcome for each. */
    public static List<String> addNew(DataOptions data, List<Peer> peers) throws Exception {
        ObjectNode arguments = Json.object();
        arguments.putArray("peers").addAll(peers.stream().map(Peer::toJson).toList());
        return data.ask(PeerOperations.ADD_NEW, arguments)
                .valueStream()
                .map(JsonNode::asText)
                .toList();
    }
}
