package dev.millrace.gateway;

import dev.millrace.schemas.node.MemoryBudget;
import io.undertow.server.AbstractServerConnection;
import io.undertow.server.HttpServerExchange;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.xnio.conduits.AbstractStreamSourceConduit;
import org.xnio.conduits.StreamSourceConduit;

/**
 * Charges what a socket has sent of a request's line and headers, until that request is answered. Undertow reads them
 * before any handler runs, and bounds only each request's. A socket that does not fit is closed. The connection's I/O
 * thread owns it.
 */
final class RequestHeads extends AbstractStreamSourceConduit<StreamSourceConduit> {
    /** A probe is below this, and so is never refused. */
    private static final int FREE_BYTES = 3 << 10;
    /** Text is collected in a builder, and kept both as it came and decoded. */
    private static final int BYTES_PER_BYTE = 4;
    /** A parameter or a header is an entry in a map, however short it is. */
    private static final int BYTES_PER_ENTRY = 200;

    private final MemoryBudget.Reservation reservation;
    private long bytes;
    private boolean inHead = true;

    RequestHeads(StreamSourceConduit socket, MemoryBudget.Account account) {
        super(socket);
        reservation = account.reserve(0);
    }

    /** What follows is a body or a WebSocket's frames, which their readers charge. */
    static void endHead(HttpServerExchange exchange) {
        RequestHeads heads =
                (RequestHeads) ((AbstractServerConnection) exchange.getConnection()).getOriginalSourceConduit();
        heads.inHead = false;
        exchange.addExchangeCompleteListener((ended, next) -> {
            heads.bytes = 0;
            heads.reservation.resize(0);
            heads.inHead = !ended.isUpgrade();
            next.proceed();
        });
    }

    void release() {
        reservation.close();
    }

    @Override
    public int read(ByteBuffer target) throws IOException {
        int count = super.read(target);
        if (inHead && count > 0) {
            for (int at = target.position() - count; at < target.position(); at++) {
                byte next = target.get(at);
                bytes += next == '\n' || next == '&' || next == ';' ? BYTES_PER_ENTRY : BYTES_PER_BYTE;
            }
            if (!reservation.tryResize(Math.max(0, bytes - FREE_BYTES))) {
                throw new IOException("there is no memory for the request's headers");
            }
        }
        return count;
    }
}
