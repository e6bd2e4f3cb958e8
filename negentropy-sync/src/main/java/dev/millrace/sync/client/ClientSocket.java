package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** One WebSocket. Its task pulls the messages, and the relay is read no faster than that. Any thread may send. */
@Internal
public interface ClientSocket {
    interface Receiver {
        void onOpen();

        void onPong();

        /** False if the receiver has no capacity for the message, which is then offered again at the next read. */
        boolean onText(byte[] message);
    }

    enum Progress {
        /** Something was read, and there may be more. */
        READ,
        /** The relay has sent no more. */
        IDLE,
        /** A message is waiting for memory, or for its receiver to accept it. */
        BACKPRESSURED
    }

    /** Calls the receiver at most once. After the last message of an ended connection, throws why it ended. */
    Progress read(Receiver receiver) throws IOException;

    /** Queues without blocking. The limit on pending requests bounds the queue. */
    void write(byte[] message);

    void ping();

    /** Sends a close frame after what is queued. Completes when the connection has ended. */
    CompletableFuture<Void> closeGracefully();

    /** Closes the connection at once. */
    void close();

    /** Bytes on the wire: compressed, if the relay agreed to that. */
    long bytesSent();

    long bytesReceived();
}
