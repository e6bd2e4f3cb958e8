package dev.millrace.gateway;

import dev.millrace.schemas.node.MemoryBudget;
import io.undertow.server.AbstractServerConnection;
import io.undertow.server.HttpServerExchange;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.xnio.conduits.AbstractStreamSourceConduit;
import org.xnio.conduits.StreamSourceConduit;

/**
 * Charges a request's line and headers to the memory budget, until that request is answered. Undertow reads them before
 * any handler runs, and limits only each single request. A socket that exceeds the budget is closed. The connection's
 * I/O thread owns it.
 */
final class RequestHeadMemory extends AbstractStreamSourceConduit<StreamSourceConduit> {
    /** Not charged, so that a health probe is never refused. */
    private static final int UNCHARGED_BYTES = 3 << 10;
    /** Undertow collects text in a builder, and keeps it both raw and decoded. */
    private static final int BYTES_PER_BYTE = 4;
    /** A parameter or a header is an entry in a map, however short it is. */
    private static final int BYTES_PER_ENTRY = 200;

    private final MemoryBudget.Reservation reservation;
    private long bytes;
    private boolean inHead = true;

    RequestHeadMemory(StreamSourceConduit socket, MemoryBudget.Account account) {
        super(socket);
        reservation = account.reserve(0);
    }

    /** Stops charging. What follows is a body or WebSocket frames, which their own readers charge. */
    static void endHead(HttpServerExchange exchange) {
        RequestHeadMemory headMemory =
                (RequestHeadMemory) ((AbstractServerConnection) exchange.getConnection()).getOriginalSourceConduit();
        headMemory.inHead = false;
        exchange.addExchangeCompleteListener((ended, next) -> {
            headMemory.bytes = 0;
            headMemory.reservation.resize(0);
            headMemory.inHead = !ended.isUpgrade();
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
            if (!reservation.tryResize(Math.max(0, bytes - UNCHARGED_BYTES))) {
                throw new IOException("there is no memory for the request's headers");
            }
        }
        return count;
    }
}
