package dev.millrace.gateway;

import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.access.Readership;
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

/** What a client may do, given the keys that it has proved. WebSocket and HTTP both ask here. Safe on any thread. */
public final class Access {

    private final Limits limits;
    private final Control control;
    private final Clock clock;
    private final Viewer anonymous;

    public Access(Limits limits, Control control, Clock clock) {
        this.limits = limits;
        this.control = control;
        this.clock = clock;
        anonymous = new Viewer((state, second) -> visibility(state, Set.of(), Readership.OPEN, second));
    }

    /** For one request. Whoever goes on reading keeps a {@link #viewer}. */
    public Visibility visibility(Set<String> keys) {
        return viewer(keys).get();
    }

    public Viewer viewer(Set<String> keys) {
        return keys.isEmpty()
                ? anonymous
                : new Viewer((state, second) -> visibility(state, keys, Readership.OPEN, second));
    }

    /** The most that any trusted peer may be sent. */
    public Viewer trustedViewer() {
        Reader nobody = new Reader(Set.of(), Level.NONE);
        Readership narrowest = new Readership(Audience.ADMINS, Map.of());
        return new Viewer((state, second) -> state.permissions().peerVisibility(nobody, narrowest, true, second));
    }

    /** For a client that has introduced itself as a relay. It follows the trust that the operator gives that relay. */
    @Internal
    public Viewer viewer(Set<String> keys, Introduction relay) {
        return new Viewer((state, second) -> {
            Permissions permissions = state.permissions();
            Reader peer = new Reader(Set.of(relay.key()), permissions.level(relay.key()));
            return relay.isTrusted(state)
                    ? permissions.peerVisibility(peer, relay.readership(), true, second)
                    : visibility(state, keys, relay.readership(), second);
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

    /** Throws {@link Refused} unless these keys may read at all, or the filters ask only for replies to them. */
    @Internal
    public void checkRead(List<Filter> filters, Set<String> keys) {
        if (!asksOnlyForReplies(filters, keys)) {
            checkRead(keys);
        }
    }

    /** The filters as they are to be run, each with a limit. Throws {@link Refused} if they are not to be. */
    public List<Filter> admit(List<Filter> filters, Set<String> keys) {
        return plan(filters, keys).requireWhole().filters();
    }

    /** As {@link #admit}, for the operator, whom no rule keeps from reading. */
    @Internal
    public List<Filter> limited(List<Filter> filters) {
        return ReadPlan.of(filters, limits, filter -> Withheld.NOTHING).filters();
    }

    /** What an admin sees who is no party to any private event. */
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
                filters, limits, filter -> keys.isEmpty() ? Withheld.from(filter, permissions) : Withheld.NOTHING);
    }

    /** Whether these keys may run the filters even if they may read nothing else. */
    @Internal
    public boolean asksOnlyForReplies(List<Filter> filters, Set<String> keys) {
        Permissions permissions = control.state().permissions();
        return filters.stream().allMatch(filter -> permissions.asksOnlyForReplies(filter, keys));
    }

    /** Who the validator is told a client's events come from. */
    public Source source(String address, Set<String> keys) {
        return new Source(Origin.CLIENT, address, keys);
    }

    public boolean isAdmin(Set<String> keys) {
        return control.state().permissions().level(keys).isAtLeast(Level.ADMIN);
    }

    private static Visibility visibility(ControlState state, Set<String> keys, Readership there, long second) {
        Permissions permissions = state.permissions();
        Reader reader = new Reader(keys, permissions.level(keys));
        return isTrustedPeer(state, keys)
                ? permissions.peerVisibility(reader, there, false, second)
                : permissions.visibility(reader, second);
    }

    /** Whether a key is that of a peer which the operator trusts, and none has a level of its own. */
    private static boolean isTrustedPeer(ControlState state, Set<String> keys) {
        return !keys.isEmpty()
                && state.permissions().level(keys) == Level.NONE
                && Peer.standing(state).stream()
                        .anyMatch(peer -> peer.trusted()
                                && peer.key(state).filter(keys::contains).isPresent());
    }

    private interface Rule {
        Visibility at(ControlState state, long second);
    }

    /** An idle connection must not hold on to the rules of its last read, so the collector may take the visibility. */
    private record Seen(long offset, long second, SoftReference<Visibility> visibility) {}

    /** One reader's visibility, kept up with the rules and the clock, and cheap enough to ask for each live event. */
    public final class Viewer implements Supplier<Visibility> {
        private final Rule rule;
        private volatile @Nullable Seen last;

        private Viewer(Rule rule) {
            this.rule = rule;
        }

        @Override
        public Visibility get() {
            ControlState state = control.state();
            long second = state.permissions().hasRetention() ? clock.millis() / 1000 : 0;
            Seen seen = last;
            Visibility visibility = seen != null && seen.offset == state.offset() && seen.second == second
                    ? seen.visibility.get()
                    : null;
            if (visibility == null) {
                visibility = rule.at(state, second);
                last = new Seen(state.offset(), second, new SoftReference<>(visibility));
            }
            return visibility;
        }
    }
}
