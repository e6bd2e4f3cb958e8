package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** One WebSocket. Its task takes what arrives, and the relay is read no faster than that. Any thread may send. */
@Internal
public interface Wire {
    interface Receiver {
        void onOpen();

        void onPong();

        /** False if there is no room for it. It is then offered again at the next read. */
        boolean onText(byte[] message);
    }

    enum Progress {
        /** Something was read, and there may be more. */
        READ,
        /** The relay has sent no more. */
        IDLE,
        /** A message waits for memory, or for its receiver. */
        NO_ROOM
    }

    /** Delivers at most one thing. Once all that came has been delivered, it throws why the connection has ended. */
    Progress read(Receiver receiver) throws IOException;

    /** Queues without blocking. What bounds the queue is the number of requests that may await an answer. */
    void write(byte[] message);

    void ping();

    /** Sends a close frame after what is queued, and completes when that has left or the connection is over. */
    CompletableFuture<Void> goodbye();

    /** Ends it at once. */
    void close();

    /** As they travel: compressed, if the relay agreed to that. */
    long bytesSent();

    long bytesReceived();
}
