package dev.millrace.gateway.session;

import dev.millrace.gateway.ProtocolStyle;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.event.Verdict;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * Sends one connection's verdicts in its {@link ProtocolStyle}, and decides when it is challenged. Safe on any thread.
 */
final class VerdictSender {
    final AuthChallenge challenge = AuthChallenge.random();

    private final WebSocket socket;
    private final ProtocolStyle style;
    private final AtomicBoolean challenged = new AtomicBoolean();

    VerdictSender(WebSocket socket, ProtocolStyle style) {
        this.socket = socket;
        this.style = style;
    }

    /** Whether the style is {@link ProtocolStyle#PLAIN}. A partly withheld REQ then gets an EOSE and stays open, instead of ending in CLOSED. */
    boolean isPlain() {
        return style == ProtocolStyle.PLAIN;
    }

    void ok(String id, Verdict verdict) {
        send(id.isEmpty() ? OutgoingMessages.notice(verdict) : OutgoingMessages.ok(id, verdict), verdict);
    }

    void closed(String subscription, Verdict verdict) {
        send(OutgoingMessages.closed(subscription, verdict), verdict);
    }

    void reconciliationError(String id, Verdict verdict) {
        send(OutgoingMessages.reconciliationError(id, verdict), verdict);
    }

    Frame endOfStored(String subscription, boolean more) {
        return isPlain()
                ? OutgoingMessages.endOfStored(subscription)
                : OutgoingMessages.endOfStored(subscription, more);
    }

    /** The notice goes first, since many clients disconnect at the EOSE. */
    List<Frame> endOfPartial(String subscription, boolean more, String reason) {
        return List.of(
                OutgoingMessages.partialNotice(subscription, reason),
                isPlain()
                        ? OutgoingMessages.endOfStored(subscription)
                        : OutgoingMessages.endOfPartial(subscription, more));
    }

    /** Sends the challenge, unless the client has had it. */
    void sendChallengeOnce() {
        socket.send(firstChallenge());
    }

    /**
     * Sends the last frames of an answer, and after them the challenge if something was withheld. Welshman drops an
     * EOSE that follows a challenge which it has not answered.
     */
    void finish(List<Frame> frames, boolean withheld) {
        socket.send(
                withheld
                        ? Stream.concat(frames.stream(), firstChallenge().stream())
                                .toList()
                        : frames);
    }

    private void send(Frame answer, Verdict verdict) {
        switch (verdict.outcome()) {
            case AUTH_REQUIRED -> {
                // Every time, since rust-nostr can miss one that came before it was listening.
                challenged.set(true);
                socket.send(List.of(OutgoingMessages.challenge(challenge.text()), answer));
            }
            case RESTRICTED -> finish(List.of(answer), true);
            default -> socket.send(answer);
        }
    }

    private List<Frame> firstChallenge() {
        return challenged.getAndSet(true) ? List.of() : List.of(OutgoingMessages.challenge(challenge.text()));
    }
}
