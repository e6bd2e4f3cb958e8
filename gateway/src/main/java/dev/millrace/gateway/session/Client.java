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

/** One WebSocket client's state: its keys, its visibility and its backlog. Safe on any thread. */
final class Client {
    /** A backlog up to this size never drops or pauses the client for lack of memory. */
    static final int GUARANTEED_BACKLOG_BYTES = 8 << 10;

    /** The memory for one key, in its set and in the visibility's filters. */
    private static final int KEY_BYTES = 512;

    final WebSocket socket;

    final Throttle.Caller caller;
    final VerdictSender verdictSender;
    final Bearer bearer;

    private final Services services;
    private final QueuedBytes bufferedLiveBytes;
    private final MemoryBudget.Reservation keyBytes;
    private final AtomicBoolean dropped = new AtomicBoolean();
    private volatile Set<String> nip42Keys = Set.of();
    private volatile Set<String> keys;
    private volatile Access.Viewer viewer;

    /** Present if the client has introduced itself as a relay. */
    private volatile Optional<Introduction> introduction = Optional.empty();

    /** The verdict sent for its last introduction. The I/O thread owns it. */
    private Verdict lastIntroductionVerdict = Verdict.DONE;

    Client(WebSocket socket, Throttle.Caller caller, ProtocolStyle style, Bearer bearer, Services services) {
        this.bearer = bearer;
        keys = bearer.keysFor(Token.Scope.READ);
        this.socket = socket;
        verdictSender = new VerdictSender(socket, style);
        this.caller = caller;
        this.services = services;
        bufferedLiveBytes = new QueuedBytes(caller.memory());
        keyBytes = caller.memory().reserve(0);
        viewer = services.access().viewer(keys);
    }

    /** The keys that it has authenticated by NIP-42. Only they count for management. */
    Set<String> nip42Keys() {
        return nip42Keys;
    }

    /** Throws {@link Refused} if it has only a token, and that lacks the scope. */
    void checkScope(Token.Scope scope) {
        if (nip42Keys.isEmpty()) {
            bearer.token().ifPresent(token -> token.require(scope));
        }
    }

    /** The keys that it reads as: those authenticated by NIP-42, and its token's. */
    Set<String> keys() {
        return keys;
    }

    Visibility visibility() {
        return viewer.get();
    }

    /** The viewer for the keys that it has authenticated so far. A later AUTH does not affect it. */
    Access.Viewer currentViewer() {
        return viewer;
    }

    Source source() {
        return sourceWith(union(nip42Keys, bearer.keysFor(Token.Scope.WRITE)));
    }

    /** Throws {@link Refused} if the client is over its request rate. */
    void countRequest() {
        caller.request(sourceWith(keys));
    }

    /** Whether it is the peer that this event came from, which must not get it back. */
    boolean isSourceOf(EventStore.Live event) {
        String peer = event.stored().peer();
        return !peer.isEmpty()
                && peerSource().filter(source -> source.address().equals(peer)).isPresent();
    }

    /** Records a relay's introduction, if the verified AUTH event has one, and returns the verdict for that AUTH. */
    Verdict recordIntroduction(Event authEvent) {
        Optional<Introduction> newIntroduction =
                Introduction.in(authEvent, services.control().state());
        introduction = newIntroduction.or(() -> introduction);
        refreshViewer();
        Optional<Verdict> answer =
                newIntroduction.map(relay -> relay.answer(services.control().state()));
        lastIntroductionVerdict = answer.orElse(lastIntroductionVerdict);
        return answer.orElse(Verdict.DONE);
    }

    /**
     * Whether the peer was told that it is trusted, and that answer is out of date. Only an untrusted peer soon asks
     * again by itself.
     */
    boolean hasOutdatedTrust() {
        return !lastIntroductionVerdict.equals(Verdict.DONE)
                && !lastIntroductionVerdict.equals(
                        introduction.orElseThrow().answer(services.control().state()));
    }

    private Source sourceWith(Set<String> authenticated) {
        return peerSource().orElseGet(() -> services.access().source(caller.address(), authenticated));
    }

    private static Set<String> union(Set<String> first, Set<String> second) {
        return second.isEmpty()
                ? first
                : Stream.concat(first.stream(), second.stream()).collect(Collectors.toUnmodifiableSet());
    }

    private Optional<Source> peerSource() {
        return introduction.flatMap(relay -> relay.source(services.control().state()));
    }

    void close() {
        keyBytes.close();
    }

    /** Only the I/O thread calls it. Throws {@link Refused} if there is no memory for another key. */
    void addKey(String key) {
        keyBytes.grow(keys.isEmpty() || keys.contains(key) ? 0 : KEY_BYTES);
        nip42Keys = union(nip42Keys, Set.of(key));
        keys = union(nip42Keys, bearer.keysFor(Token.Scope.READ));
        refreshViewer();
    }

    private void refreshViewer() {
        Access access = services.access();
        viewer = introduction.map(relay -> access.viewer(keys, relay)).orElseGet(() -> access.viewer(keys));
    }

    MemoryBudget.Account memory() {
        return caller.memory();
    }

    /** Charges a live event that is buffered until an EOSE, and so is not yet in the socket's backlog. */
    void chargeBuffered(LiveFrame live) {
        synchronized (bufferedLiveBytes) {
            bufferedLiveBytes.add(live.frame().length(), live.body());
        }
    }

    void releaseBuffered(LiveFrame live) {
        synchronized (bufferedLiveBytes) {
            bufferedLiveBytes.remove(live.frame().length(), live.body());
        }
    }

    /** Waiting for one slow reader would delay live events for all others. Returns whether the client is dropped. */
    boolean dropIfTooFarBehind() {
        long backlogBytes = socket.backlog() + bufferedLiveBytes.total();
        boolean stalled = socket.isBlocked() || bufferedLiveBytes.total() > 0;
        boolean overLimit = backlogBytes > services.limits().maxBacklogBytes()
                || (backlogBytes > GUARANTEED_BACKLOG_BYTES
                        && (stalled ? memory().isOverShare() : !memory().hasRoom(0)));
        if (overLimit && !dropped.getAndSet(true)) {
            socket.drop("error: too slow to read the live events");
        }
        return dropped.get();
    }
}
