package dev.millrace.sync;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.client.RelayMessage;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * How one relay makes itself known to another. It sends NIP-42's AUTH with its own key and a {@code peer} tag, which
 * says whether it trusts the other. If it does, and is trusted in turn, the OK says so. Private and protected events
 * are only ever fetched on such a connection, never pushed, so whoever gets them has always proved its key.
 *
 * <p>An object is the listening relay's record of one introduction. Safe on any thread.
 */
public final class Introduction {
    private static final String TAG = "peer";
    private static final String TRUSTED = "trusted";

    private record Standing(ControlState state, Optional<Source> source) {}

    private final String key;
    private final boolean trusting;
    private volatile Standing known = new Standing(ControlState.EMPTY, Optional.empty());

    private Introduction(String key, boolean trusting) {
        this.key = key;
        this.trusting = trusting;
    }

    /** The tags that the calling relay adds to its AUTH event. */
    public static List<List<String>> tags(boolean trusting) {
        return List.of(List.of(TAG, trusting ? TRUSTED : "known"));
    }

    /** Whether the listening relay's OK returns the trust. */
    public static boolean isTrustReturned(RelayMessage.Ok answer) {
        return answer.accepted() && answer.reason().is(TRUSTED);
    }

    /** The introduction in an AUTH event that has been verified, if it holds one. */
    public static Optional<Introduction> in(Event proof) {
        return proof.tag(TAG).map(stance -> new Introduction(proof.pubkey(), stance.equals(TRUSTED)));
    }

    /** Present while the caller is a standing peer. It follows the state, so a peer that is removed loses all at once. */
    @SuppressWarnings("ReferenceEquality") // States are immutable, and this is asked for each live event.
    public Optional<Source> source(ControlState state) {
        Standing standing = known;
        if (standing.state() != state) {
            standing = new Standing(state, recognize(state));
            known = standing;
        }
        return standing.source();
    }

    public boolean isTrusted(ControlState state) {
        return source(state)
                .filter(source -> source.origin() == Origin.TRUSTED_PEER)
                .isPresent();
    }

    public Verdict answer(ControlState state) {
        return isTrusted(state)
                ? Outcome.DONE.because(TRUSTED + ": private and protected events are shared with you")
                : Verdict.DONE;
    }

    /** Any peer may claim another's key in its NIP-11 document, so a trusted one comes first. */
    private Optional<Source> recognize(ControlState state) {
        return state.section(Peer.KEYS).entrySet().stream()
                .filter(pinned -> pinned.getValue().equals(key))
                .flatMap(pinned -> Peer.standing(state, pinned.getKey()).stream())
                .max(Comparator.comparing(Peer::trusted))
                .map(peer -> new Source(
                        trusting && peer.trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.url(), Set.of(key)));
    }
}
