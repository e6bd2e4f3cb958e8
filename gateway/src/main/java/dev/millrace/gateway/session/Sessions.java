package dev.millrace.gateway.session;

import dev.millrace.gateway.ProtocolStyle;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.Fairness;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Registry of open WebSocket sessions. It rechecks each when the rules change, so that a ban, a removal or a block
 * takes effect. Safe on any thread.
 */
public final class Sessions {
    private final Services services;
    private final Fairness fairness = new Fairness(System::nanoTime);
    private final Set<Session> open = ConcurrentHashMap.newKeySet();

    public Sessions(Services services) {
        this.services = services;
        services.control().listen(state -> open.forEach(Session::scheduleAccessRecheck));
    }

    /** Call it on the socket's I/O thread. */
    public WebSocket.Listener open(WebSocket socket, Throttle.Caller caller) {
        return open(socket, caller, services.style().get(), Optional.empty(), Bearer.NONE);
    }

    /** {@code notice}, if present, is the first message that the client is sent. */
    @Internal
    public WebSocket.Listener open(
            WebSocket socket, Throttle.Caller caller, ProtocolStyle style, Optional<Verdict> notice, Bearer bearer) {
        notice.map(OutgoingMessages::notice).ifPresent(socket::send);
        Session session = new Session(
                new Client(socket, caller, style, bearer, services),
                services,
                fairness.writer(socket::resume),
                open::remove);
        open.add(session);
        session.scheduleAccessRecheck(); // The rules may have changed since the handshake.
        return session;
    }
}
