package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.RelayAddress;
import java.util.concurrent.CompletableFuture;

/** How relays are reached: by sockets, or in a simulation. Neither method blocks. */
@Internal
public interface Network {
    static Network sockets() {
        return Sockets.NETWORK;
    }

    /** Starts to open a WebSocket, which wakes the task whenever it has something to deliver. */
    Wire open(RelayAddress relay, ClientOptions options, Task task);

    /** Asks for the NIP-11 document. It ends within the options' time-out, and fails with an {@link IOException}. */
    CompletableFuture<RelayInformation> information(RelayAddress relay, ClientOptions options);
}
