package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Task;
import java.util.concurrent.CompletableFuture;

/** All that it takes to make contact with a peer, again and again. */
@Internal
public record PeerContext(
        LocalRelay local,
        Peer peer,
        Network network,
        ClientOptions options,
        Refusals refusals,
        Coordination coordination) {

    public RelayConnection dial(Task task) {
        return RelayConnection.dial(network, peer.url(), options, task);
    }

    /** The peer's NIP-11 document, or an empty one: not having it proves nothing. */
    CompletableFuture<RelayInformation> information() {
        return network.information(
                        RelayConnection.address(peer.url()),
                        options.withTimeout(options.timeout().dividedBy(2)))
                .thenApply(RelayInformation::abridged)
                .exceptionally(failure -> new RelayInformation(Json.object()));
    }
}
