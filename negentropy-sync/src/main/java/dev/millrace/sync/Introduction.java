package dev.millrace.sync;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.ReadRules;
import dev.millrace.schemas.access.Reader;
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
 * Peer authentication: how one relay identifies itself to another. The caller sends a NIP-42 AUTH event, signed by its
 * own key, with a {@code peer} tag that says whether it trusts the other relay. If the trust is mutual, the OK says so.
 * Private and protected events are only fetched on such a connection, never pushed, so their receiver has always
 * authenticated. A {@code readers} tag states the caller's read rules, so that it is sent nothing that it would show to
 * a wider audience.
 *
 * <p>An instance is the listening relay's record of one authenticated caller. Safe on any thread.
 */
public final class Introduction {
    private static final String TAG = "peer";
    private static final String TRUSTED = "trusted";
    private static final String READERS = "readers";
    private static final String WITHHELD_SUFFIX = ", but not what you would show to more readers";
    private static final String WITHHELD_WARNING =
            "the peer keeps back what more may read here than there; narrow access.read or the policy";

    /** Identifies the control state by its offset, so that an idle connection does not retain an old state. */
    private record CachedSource(long offset, Optional<Source> source) {}

    private final String key;
    private final boolean callerTrusts;
    private final ReadRules readRules;
    private volatile CachedSource cachedSource = new CachedSource(-1, Optional.empty());

    private Introduction(String key, boolean callerTrusts, ReadRules readRules) {
        this.readRules = readRules;
        this.key = key;
        this.callerTrusts = callerTrusts;
    }

    /** The tags that the calling relay adds to its AUTH event. */
    public static List<List<String>> tags(boolean callerTrusts) {
        return List.of(List.of(TAG, callerTrusts ? TRUSTED : "known"));
    }

    /** As {@link #tags(boolean)}, plus a tag with the calling relay's read rules. */
    @Internal
    public static List<List<String>> tags(boolean callerTrusts, ReadRules readRules) {
        List<String> readers =
                Stream.concat(Stream.of(READERS), readRules.toWords().stream()).toList();
        return Stream.concat(tags(callerTrusts).stream(), Stream.of(readers)).toList();
    }

    /** A message for the operator, if the OK says that the listening relay trusts the caller but withholds events. */
    @Internal
    public static Optional<String> withheldWarning(RelayMessage.Ok answer) {
        return answer.reason().text().endsWith(WITHHELD_SUFFIX) ? Optional.of(WITHHELD_WARNING) : Optional.empty();
    }

    /** Whether the listening relay's OK says that the trust is mutual. */
    public static boolean isTrustReturned(RelayMessage.Ok answer) {
        return answer.accepted() && answer.reason().is(TRUSTED);
    }

    /** Parses a verified AUTH event. Empty if it has no {@code peer} tag. */
    public static Optional<Introduction> in(Event authEvent) {
        return authEvent
                .tag(TAG)
                .map(trustValue -> new Introduction(authEvent.pubkey(), trustValue.equals(TRUSTED), ReadRules.OPEN));
    }

    /**
     * As {@link #in(Event)}, plus the caller's read rules. The per-kind rules, which can be long, are kept only if the
     * key is a standing peer's.
     */
    @Internal
    public static Optional<Introduction> in(Event authEvent, ControlState state) {
        ReadRules declaredRules = authEvent.tags().stream()
                .filter(tag -> !tag.isEmpty() && tag.get(0).equals(READERS))
                .findFirst()
                .map(tag -> ReadRules.fromWords(tag.subList(1, tag.size())))
                .orElse(ReadRules.OPEN);
        ReadRules retainedRules = state.section(Peer.KEYS).containsValue(authEvent.pubkey())
                ? declaredRules
                : new ReadRules(declaredRules.all(), Map.of());
        return in(authEvent).map(plain -> new Introduction(plain.key, plain.callerTrusts, retainedRules));
    }

    /** The caller's key. */
    @Internal
    public String key() {
        return key;
    }

    @Internal
    public ReadRules readRules() {
        return readRules;
    }

    /**
     * Present while the caller is a standing peer or on a followed list. Recomputed whenever the control state changes,
     * so a removed peer loses its rights at once.
     */
    public Optional<Source> source(ControlState state) {
        CachedSource cached = cachedSource;
        if (cached.offset() != state.offset()) {
            cached = new CachedSource(state.offset(), resolveSource(state));
            cachedSource = cached;
        }
        return cached.source();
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
        boolean sharesAll = permissions
                .peerReadRestrictions(new Reader(Set.of(key), permissions.level(key)), readRules)
                .isEmpty();
        return Outcome.DONE.because(
                TRUSTED + ": private and protected events are shared with you" + (sharesAll ? "" : WITHHELD_SUFFIX));
    }

    /** Any peer can claim another's key in its NIP-11 document, so a trusted peer with this key takes precedence. */
    private Optional<Source> resolveSource(ControlState state) {
        return state.section(Peer.KEYS).entrySet().stream()
                .filter(pinned -> pinned.getValue().equals(key))
                .flatMap(pinned -> Peer.standing(state, pinned.getKey()).stream())
                .max(Comparator.comparing(Peer::trusted))
                .map(peer -> new Source(
                        callerTrusts && peer.trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.id(), Set.of(key)))
                .or(() -> state.section(Peer.LISTED_KEYS).entrySet().stream()
                        .filter(listed -> listed.getValue().equals(key))
                        .findFirst()
                        .map(listed -> new Source(Origin.PEER, listed.getKey(), Set.of(key))));
    }
}
