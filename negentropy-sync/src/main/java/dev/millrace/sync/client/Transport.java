package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.RelayAddress;
import java.util.concurrent.CompletableFuture;

/** Opens connections to relays, over sockets or in a simulation. Neither method blocks. */
@Internal
public interface Transport {
    static Transport sockets() {
        return NettyTransport.INSTANCE;
    }

    /** Starts to open a WebSocket, which wakes the task whenever it has something to deliver. */
    ClientSocket open(RelayAddress relay, ClientOptions options, Task task);

    /**
     * Fetches the NIP-11 document. The options' time-out applies to each of connecting, TLS and the response. Fails
     * with an {@link IOException}.
     */
    CompletableFuture<RelayInformation> information(RelayAddress relay, ClientOptions options);
}
