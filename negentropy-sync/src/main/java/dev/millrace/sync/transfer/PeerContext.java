package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import java.util.concurrent.CompletableFuture;

/** Everything needed to connect to one peer. It is reused across connections. */
@Internal
public record PeerContext(
        LocalRelay local,
        Peer peer,
        Transport transport,
        ClientOptions options,
        Refusals refusals,
        SharedPassState sharedState) {

    public RelayConnection dial(Task task) {
        return RelayConnection.dial(transport, peer.url(), options, task);
    }

    /** The peer's NIP-11 document, or an empty one on failure, since a relay may work without it. */
    CompletableFuture<RelayInformation> information() {
        return transport
                .information(
                        RelayConnection.address(peer.url()),
                        options.withTimeout(options.timeout().dividedBy(2)))
                .thenApply(RelayInformation::abridged)
                .exceptionally(failure -> new RelayInformation(Json.object()));
    }
}
