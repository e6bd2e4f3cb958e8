package dev.millrace.sync;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.access.Readership;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.client.RelayMessage;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * How one relay makes itself known to another. It sends NIP-42's AUTH with its own key and a {@code peer} tag, which
 * says whether it trusts the other. If it does, and is trusted in turn, the OK says so. Private and protected events
 * are only ever fetched on such a connection, never pushed, so whoever gets them has always proved its key. A
 * {@code readers} tag says whom the caller lets read, so that it is sent nothing that it would show more widely.
 *
 * <p>An object is the listening relay's record of one introduction. Safe on any thread.
 */
public final class Introduction {
    private static final String TAG = "peer";
    private static final String TRUSTED = "trusted";
    private static final String READERS = "readers";
    private static final String KEPT_BACK = ", but not what you would show to more readers";
    private static final String SHORTFALL =
            "the peer keeps back what more may read here than there; narrow access.read or the policy";

    /** It names its state by the offset, so that an idle connection holds no old state. */
    private record Standing(long offset, Optional<Source> source) {}

    private final String key;
    private final boolean trusting;
    private final Readership readership;
    private volatile Standing known = new Standing(-1, Optional.empty());

    private Introduction(String key, boolean trusting, Readership readership) {
        this.readership = readership;
        this.key = key;
        this.trusting = trusting;
    }

    /** The tags that the calling relay adds to its AUTH event. */
    public static List<List<String>> tags(boolean trusting) {
        return List.of(List.of(TAG, trusting ? TRUSTED : "known"));
    }

    /** The same, with who may read the calling relay. */
    @Internal
    public static List<List<String>> tags(boolean trusting, Readership readership) {
        List<String> readers =
                Stream.concat(Stream.of(READERS), readership.toWords().stream()).toList();
        return Stream.concat(tags(trusting).stream(), Stream.of(readers)).toList();
    }

    /** What the listening relay's OK says that it keeps back although it returns the trust. */
    @Internal
    public static Optional<String> shortfall(RelayMessage.Ok answer) {
        return answer.reason().text().endsWith(KEPT_BACK) ? Optional.of(SHORTFALL) : Optional.empty();
    }

    /** Whether the listening relay's OK returns the trust. */
    public static boolean isTrustReturned(RelayMessage.Ok answer) {
        return answer.accepted() && answer.reason().is(TRUSTED);
    }

    /** The introduction in an AUTH event that has been verified, if it holds one. */
    public static Optional<Introduction> in(Event proof) {
        return proof.tag(TAG).map(stance -> new Introduction(proof.pubkey(), stance.equals(TRUSTED), Readership.OPEN));
    }

    /** The same, with what it says of its readers. Of a stranger's long list of kinds, nothing is kept. */
    @Internal
    public static Optional<Introduction> in(Event proof, ControlState state) {
        Readership stated = proof.tags().stream()
                .filter(tag -> !tag.isEmpty() && tag.get(0).equals(READERS))
                .findFirst()
                .map(tag -> Readership.fromWords(tag.subList(1, tag.size())))
                .orElse(Readership.OPEN);
        Readership kept = state.section(Peer.KEYS).containsValue(proof.pubkey())
                ? stated
                : new Readership(stated.all(), Map.of());
        return in(proof).map(plain -> new Introduction(plain.key, plain.trusting, kept));
    }

    /** The caller's key. */
    @Internal
    public String key() {
        return key;
    }

    @Internal
    public Readership readership() {
        return readership;
    }

    /** Present while the caller is a standing peer, or on a followed list. It follows the state, so a peer that is removed loses all at once. */
    public Optional<Source> source(ControlState state) {
        Standing standing = known;
        if (standing.offset() != state.offset()) {
            standing = new Standing(state.offset(), recognize(state));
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
        if (!isTrusted(state)) {
            return Verdict.DONE;
        }
        Permissions permissions = state.permissions();
        boolean all = permissions
                .keptFromPeer(new Reader(Set.of(key), permissions.level(key)), readership)
                .isEmpty();
        return Outcome.DONE.because(
                TRUSTED + ": private and protected events are shared with you" + (all ? "" : KEPT_BACK));
    }

    /** Any peer may claim another's key in its NIP-11 document, so a trusted one comes first. */
    private Optional<Source> recognize(ControlState state) {
        return state.section(Peer.KEYS).entrySet().stream()
                .filter(pinned -> pinned.getValue().equals(key))
                .flatMap(pinned -> Peer.standing(state, pinned.getKey()).stream())
                .max(Comparator.comparing(Peer::trusted))
                .map(peer -> new Source(
                        trusting && peer.trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.id(), Set.of(key)))
                .or(() -> state.section(Peer.LISTED_KEYS).entrySet().stream()
                        .filter(listed -> listed.getValue().equals(key))
                        .findFirst()
                        .map(listed -> new Source(Origin.PEER, listed.getKey(), Set.of(key))));
    }
}
