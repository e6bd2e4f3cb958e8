package dev.millrace.gateway;

import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.ReadRules;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.Peer;
import java.lang.ref.SoftReference;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Access control for clients: what a client may do, given the keys that it has authenticated. Used by both WebSocket
 * and HTTP. Safe on any thread.
 */
public final class Access {

    private final Limits limits;
    private final Control control;
    private final Clock clock;
    private final Viewer anonymous;

    public Access(Limits limits, Control control, Clock clock) {
        this.limits = limits;
        this.control = control;
        this.clock = clock;
        anonymous = new Viewer((state, second) -> visibility(state, Set.of(), ReadRules.OPEN, second));
    }

    /** The visibility for one request. A long-lived reader should keep a {@link #viewer} instead. */
    public Visibility visibility(Set<String> keys) {
        return viewer(keys).get();
    }

    public Viewer viewer(Set<String> keys) {
        return keys.isEmpty()
                ? anonymous
                : new Viewer((state, second) -> visibility(state, keys, ReadRules.OPEN, second));
    }

    /** The widest visibility that any trusted peer can have. */
    public Viewer trustedViewer() {
        Reader anonymousReader = new Reader(Set.of(), Level.NONE);
        ReadRules narrowest = new ReadRules(Audience.ADMINS, Map.of());
        return new Viewer(
                (state, second) -> state.permissions().peerVisibility(anonymousReader, narrowest, true, second));
    }

    /** For a client that has introduced itself as a relay. It tracks whether the operator trusts that relay. */
    @Internal
    public Viewer viewer(Set<String> keys, Introduction relay) {
        return new Viewer((state, second) -> {
            Permissions permissions = state.permissions();
            Reader peer = new Reader(Set.of(relay.key()), permissions.level(relay.key()));
            return relay.isTrusted(state)
                    ? permissions.peerVisibility(peer, relay.readRules(), true, second)
                    : visibility(state, keys, relay.readRules(), second);
        });
    }

    /** Throws {@link Refused} unless these keys may read at all. */
    public void checkRead(Set<String> keys) {
        ControlState state = control.state();
        Level level =
                isTrustedPeer(state, keys) ? Level.READ : state.permissions().level(keys);
        state.permissions().whyNotRead(new Reader(keys, level)).ifPresent(refusal -> {
            throw new Refused(refusal.outcome(), refusal.reason());
        });
    }

    /** Throws {@link Refused} unless these keys may read at all, or {@link #asksOnlyForReplies} is true. */
    @Internal
    public void checkRead(List<Filter> filters, Set<String> keys) {
        if (!asksOnlyForReplies(filters, keys)) {
            checkRead(keys);
        }
    }

    /** Returns the filters to run, each with a limit. Throws {@link Refused} if the request is not allowed. */
    public List<Filter> admit(List<Filter> filters, Set<String> keys) {
        return plan(filters, keys).requireComplete().filters();
    }

    /** As {@link #admit}, for the operator, to whom no read rule applies. */
    @Internal
    public List<Filter> applyLimits(List<Filter> filters) {
        return ReadPlan.of(filters, limits, filter -> AuthRequirement.NOTHING).filters();
    }

    /** The visibility of an admin who is not a party to any private event. */
    @Internal
    public Visibility operatorVisibility() {
        return control.state().permissions().visibility(new Reader(Set.of(), Level.OWNER), clock.millis() / 1000);
    }

    /** As {@link #admit}, but a request that has a public part is not refused for its private one. */
    @Internal
    public ReadPlan plan(List<Filter> filters, Set<String> keys) {
        checkRead(filters, keys);
        Permissions permissions = control.state().permissions();
        return ReadPlan.of(
                filters,
                limits,
                filter -> keys.isEmpty() ? AuthRequirement.from(filter, permissions) : AuthRequirement.NOTHING);
    }

    /**
     * Whether the filters ask only for a signer's or wallet's replies to these keys. Those may be read even by keys
     * that may read nothing else.
     */
    @Internal
    public boolean asksOnlyForReplies(List<Filter> filters, Set<String> keys) {
        Permissions permissions = control.state().permissions();
        return filters.stream().allMatch(filter -> permissions.asksOnlyForReplies(filter, keys));
    }

    /** The source to submit a client's events with. */
    public Source source(String address, Set<String> keys) {
        return new Source(Origin.CLIENT, address, keys);
    }

    public boolean isAdmin(Set<String> keys) {
        return control.state().permissions().level(keys).isAtLeast(Level.ADMIN);
    }

    private static Visibility visibility(ControlState state, Set<String> keys, ReadRules peerReadRules, long second) {
        Permissions permissions = state.permissions();
        Reader reader = new Reader(keys, permissions.level(keys));
        return isTrustedPeer(state, keys)
                ? permissions.peerVisibility(reader, peerReadRules, false, second)
                : permissions.visibility(reader, second);
    }

    /** Whether one of the keys belongs to a trusted peer, and none has an access level of its own. */
    private static boolean isTrustedPeer(ControlState state, Set<String> keys) {
        return !keys.isEmpty()
                && state.permissions().level(keys) == Level.NONE
                && Peer.standing(state).stream()
                        .anyMatch(peer -> peer.trusted()
                                && peer.key(state).filter(keys::contains).isPresent());
    }

    private interface VisibilityFunction {
        Visibility at(ControlState state, long second);
    }

    /** A cached visibility. The reference is soft, so that an idle connection does not keep old rules on the heap. */
    private record CachedVisibility(long offset, long second, SoftReference<Visibility> visibility) {}

    /**
     * One reader's current visibility. It is cached until the rules or the time change it, so it is cheap to get for
     * each live event.
     */
    public final class Viewer implements Supplier<Visibility> {
        private final VisibilityFunction rule;
        private volatile @Nullable CachedVisibility lastCached;

        private Viewer(VisibilityFunction rule) {
            this.rule = rule;
        }

        @Override
        public Visibility get() {
            ControlState state = control.state();
            long second = state.permissions().hasRetention() ? clock.millis() / 1000 : 0;
            CachedVisibility cached = lastCached;
            Visibility visibility = cached != null && cached.offset == state.offset() && cached.second == second
                    ? cached.visibility.get()
                    : null;
            if (visibility == null) {
                visibility = rule.at(state, second);
                lastCached = new CachedVisibility(state.offset(), second, new SoftReference<>(visibility));
            }
            return visibility;
        }
    }
}
