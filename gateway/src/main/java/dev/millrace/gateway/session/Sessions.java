package dev.millrace.gateway.session;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.Fairness;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.gateway.socket.WebSocket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The open sessions, so that a ban, a removal or a block reaches those that it concerns. Safe on any thread. */
public final class Sessions {
    private final Services services;
    private final Fairness fairness = new Fairness(System::nanoTime);
    private final Set<Session> open = ConcurrentHashMap.newKeySet();

    public Sessions(Services services) {
        this.services = services;
        services.control().listen(state -> open.forEach(Session::reviewSoon));
    }

    /** Call it on the socket's I/O thread. */
    public WebSocket.Listener open(WebSocket socket, Throttle.Caller caller) {
        Session session = new Session(socket, caller, services, fairness.writer(socket::resume), open::remove);
        open.add(session);
        session.reviewSoon(); // The rules may have changed since the handshake.
        return session;
    }
}
