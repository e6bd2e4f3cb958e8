package dev.millrace.gateway.session;

import dev.millrace.gateway.ProtocolStyle;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.event.Verdict;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/** Sends one connection's verdicts in its {@link ProtocolStyle}, and decides when it is challenged. Safe on any thread. */
final class Answers {
    final Challenge challenge = Challenge.random();

    private final WebSocket socket;
    private final ProtocolStyle style;
    private final AtomicBoolean challenged = new AtomicBoolean();

    Answers(WebSocket socket, ProtocolStyle style) {
        this.socket = socket;
        this.style = style;
    }

    /** In the full style a request that is served in part ends in its refusal. In the plain one it goes on. */
    boolean isPlain() {
        return style == ProtocolStyle.PLAIN;
    }

    void ok(String id, Verdict verdict) {
        send(id.isEmpty() ? Messages.notice(verdict) : Messages.ok(id, verdict), verdict);
    }

    void closed(String subscription, Verdict verdict) {
        send(Messages.closed(subscription, verdict), verdict);
    }

    void reconciliationError(String id, Verdict verdict) {
        send(Messages.reconciliationError(id, verdict), verdict);
    }

    Frame endOfStored(String subscription, boolean more) {
        return isPlain() ? Messages.endOfStored(subscription) : Messages.endOfStored(subscription, more);
    }

    /** The notice goes first, since many clients hang up at the EOSE. */
    List<Frame> endOfPartial(String subscription, boolean more, String reason) {
        return List.of(
                Messages.partialNotice(subscription, reason),
                isPlain() ? Messages.endOfStored(subscription) : Messages.endOfPartial(subscription, more));
    }

    /** Sends the challenge, unless the client has had it. */
    void offerChallenge() {
        socket.send(firstChallenge());
    }

    /**
     * Sends the last frames of an answer, and after them the challenge if something was withheld. Welshman drops an EOSE
     * that follows a challenge which it has not answered.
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
                socket.send(List.of(Messages.challenge(challenge.text()), answer));
            }
            case RESTRICTED -> finish(List.of(answer), true);
            default -> socket.send(answer);
        }
    }

    private List<Frame> firstChallenge() {
        return challenged.getAndSet(true) ? List.of() : List.of(Messages.challenge(challenge.text()));
    }
}
