package dev.millrace.gateway.session;

import dev.millrace.gateway.Access;
import dev.millrace.gateway.ProtocolStyle;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.QueuedBytes;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.gateway.socket.LiveFrame;
import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Introduction;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Who is at the other end of a socket, and how far behind they are. Safe on any thread. */
final class Client {
    /** With no more than this waiting for it, a client is not behind, however short memory is. */
    static final int SHORT_BACKLOG_BYTES = 8 << 10;

    /** A key, in its set and in the filters that say what it may see. */
    private static final int KEY_BYTES = 512;

    final WebSocket socket;

    final Throttle.Caller caller;
    final Answers answers;
    final Bearer bearer;

    private final Services services;
    private final QueuedBytes held;
    private final MemoryBudget.Reservation keyBytes;
    private final AtomicBoolean dropped = new AtomicBoolean();
    private volatile Set<String> provedKeys = Set.of();
    private volatile Set<String> keys;
    private volatile Access.Viewer viewer;

    /** Present if it is a relay that has said so. */
    private volatile Optional<Introduction> introduction = Optional.empty();

    /** What its last introduction was answered. The I/O thread owns it. */
    private Verdict told = Verdict.DONE;

    Client(WebSocket socket, Throttle.Caller caller, ProtocolStyle style, Bearer bearer, Services services) {
        this.bearer = bearer;
        keys = bearer.keysFor(Token.Scope.READ);
        this.socket = socket;
        answers = new Answers(socket, style);
        this.caller = caller;
        this.services = services;
        held = new QueuedBytes(caller.memory());
        keyBytes = caller.memory().reserve(0);
        viewer = services.access().viewer(keys);
    }

    /** The keys that it has proved by NIP-42. Only they count for management. */
    Set<String> provedKeys() {
        return provedKeys;
    }

    /** Throws {@link Refused} if it has only a token, and that lacks the scope. */
    void checkScope(Token.Scope scope) {
        if (provedKeys.isEmpty()) {
            bearer.token().ifPresent(token -> token.require(scope));
        }
    }

    /** The keys that it reads as: those that it has proved, and its token's. */
    Set<String> keys() {
        return keys;
    }

    Visibility visibility() {
        return viewer.get();
    }

    /** What it may see with the keys that it has proved by now, whatever it proves later. */
    Access.Viewer presentViewer() {
        return viewer;
    }

    Source source() {
        return sourceWith(union(provedKeys, bearer.keysFor(Token.Scope.WRITE)));
    }

    /** Throws {@link Refused} if it has made too many. */
    void countRequest() {
        caller.request(sourceWith(keys));
    }

    /** Whether it is the peer that this event came from, which must not get it back. */
    boolean sent(EventStore.Live event) {
        String peer = event.stored().peer();
        return !peer.isEmpty()
                && asPeer().filter(source -> source.address().equals(peer)).isPresent();
    }

    /** Notes a relay's introduction of itself, if a verified AUTH event holds one, and gives the answer to that AUTH. */
    Verdict meet(Event proof) {
        Optional<Introduction> given = Introduction.in(proof, services.control().state());
        introduction = given.or(() -> introduction);
        renewViewer();
        Optional<Verdict> answer =
                given.map(relay -> relay.answer(services.control().state()));
        told = answer.orElse(told);
        return answer.orElse(Verdict.DONE);
    }

    /** Whether it was told that it is trusted, and would hear something else now. Only one that was not asks again soon. */
    boolean hasOutdatedTrust() {
        return !told.equals(Verdict.DONE)
                && !told.equals(
                        introduction.orElseThrow().answer(services.control().state()));
    }

    private Source sourceWith(Set<String> authenticated) {
        return asPeer().orElseGet(() -> services.access().source(caller.address(), authenticated));
    }

    private static Set<String> union(Set<String> some, Set<String> more) {
        return more.isEmpty()
                ? some
                : Stream.concat(some.stream(), more.stream()).collect(Collectors.toUnmodifiableSet());
    }

    private Optional<Source> asPeer() {
        return introduction.flatMap(relay -> relay.source(services.control().state()));
    }

    void close() {
        keyBytes.close();
    }

    /** Only the I/O thread calls it. Throws {@link Refused} if there is no room for another key. */
    void addKey(String key) {
        keyBytes.grow(keys.isEmpty() || keys.contains(key) ? 0 : KEY_BYTES);
        provedKeys = union(provedKeys, Set.of(key));
        keys = union(provedKeys, bearer.keysFor(Token.Scope.READ));
        renewViewer();
    }

    private void renewViewer() {
        Access access = services.access();
        viewer = introduction.map(relay -> access.viewer(keys, relay)).orElseGet(() -> access.viewer(keys));
    }

    MemoryBudget.Account memory() {
        return caller.memory();
    }

    /** For the live events that wait for an EOSE, and so are not yet in the socket's backlog. */
    void hold(LiveFrame live) {
        synchronized (held) {
            held.add(live.frame().length(), live.body());
        }
    }

    void letGo(LiveFrame live) {
        synchronized (held) {
            held.remove(live.frame().length(), live.body());
        }
    }

    /** Live events cannot wait for a reader without holding up all the others. Returns whether it is dropped. */
    boolean dropIfTooFarBehind() {
        long behind = socket.backlog() + held.total();
        boolean stalled = socket.isBlocked() || held.total() > 0;
        boolean tooFar = behind > services.limits().maxBacklogBytes()
                || (behind > SHORT_BACKLOG_BYTES && (stalled ? memory().isOverShare() : !memory().hasRoom(0)));
        if (tooFar && !dropped.getAndSet(true)) {
            socket.drop("error: too slow to read the live events");
        }
        return dropped.get();
    }
}
