package dev.millrace.gateway;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Peer;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a client may do, given the keys that it has proved. WebSocket and HTTP both ask here. Safe on any thread. */
public final class Access {
    /** Shared among a request's filters. It bounds the memory that a reader can hold by not reading. */
    private static final int MAX_RESULTS = 100_000;

    private final Limits limits;
    private final Control control;
    private final Clock clock;
    private final Viewer anonymous;

    public Access(Limits limits, Control control, Clock clock) {
        this.limits = limits;
        this.control = control;
        this.clock = clock;
        anonymous = new Viewer(Set.of(), false);
    }

    /** For one request. Whoever goes on reading keeps a {@link #viewer}. */
    public Visibility visibility(Set<String> keys) {
        return viewer(keys).get();
    }

    public Viewer viewer(Set<String> keys) {
        return keys.isEmpty() ? anonymous : new Viewer(keys, false);
    }

    /** For a peer that shares private events with this relay. */
    public Viewer trustedViewer() {
        return new Viewer(Set.of(), true);
    }

    /** Throws {@link Refused} unless these keys may read at all. */
    public void checkRead(Set<String> keys) {
        ControlState state = control.state();
        state.permissions().whyNotRead(reader(state, keys)).ifPresent(refusal -> {
            throw new Refused(refusal.outcome(), refusal.reason());
        });
    }

    /** The filters as they are to be run, each with a limit. Throws {@link Refused} if they are not to be. */
    public List<Filter> admit(List<Filter> filters, Set<String> keys) {
        checkRead(keys);
        int most = Math.min(limits.maxLimit(), MAX_RESULTS / filters.size());
        List<Filter> admitted = new ArrayList<>();
        for (Filter filter : filters) {
            if (keys.isEmpty() && filter.kinds() != null) {
                checkAnonymous(filter.kinds());
            }
            if (keys.isEmpty() && control.state().permissions().groups().callsForProof(filter)) {
                throw new Refused(Outcome.AUTH_REQUIRED, "a private group is served only to its members");
            }
            admitted.add(filter.withLimit(Math.min(filter.limit().orElse(limits.defaultLimit()), most)));
        }
        return admitted;
    }

    /** Who the validator is told a client's events come from. */
    public Source source(String address, Set<String> keys) {
        return new Source(Origin.CLIENT, address, keys);
    }

    public boolean isAdmin(Set<String> keys) {
        return control.state().permissions().level(keys).isAtLeast(Level.ADMIN);
    }

    /** Tells a client when authenticating could change its answer. */
    private void checkAnonymous(Set<Integer> kinds) {
        if (!Collections.disjoint(kinds, Kinds.PRIVATE)) {
            throw new Refused(Outcome.AUTH_REQUIRED, "private messages are served only to their author and recipients");
        }
        Permissions permissions = control.state().permissions();
        Reader nobody = new Reader(Set.of(), Level.NONE);
        if (!kinds.isEmpty() && kinds.stream().noneMatch(kind -> permissions.mayRead(nobody, kind))) {
            throw new Refused(Outcome.AUTH_REQUIRED, "these kinds are not served to everyone; authenticate first");
        }
    }

    /** A peer that the operator trusts reads as a member does. */
    private static Reader reader(ControlState state, Set<String> keys) {
        Level level = state.permissions().level(keys);
        boolean trustedPeer = level == Level.NONE
                && !keys.isEmpty()
                && Peer.standing(state).stream()
                        .anyMatch(peer -> peer.trusted()
                                && peer.key(state).filter(keys::contains).isPresent());
        return new Reader(keys, trustedPeer ? Level.READ : level);
    }

    private record Seen(ControlState state, long second, Visibility visibility) {}

    /** One reader's visibility, kept up with the rules and the clock, and cheap enough to ask for each live event. */
    public final class Viewer implements Supplier<Visibility> {
        private final Set<String> keys;
        private final boolean trusted;
        private volatile @Nullable Seen last;

        private Viewer(Set<String> keys, boolean trusted) {
            this.keys = keys;
            this.trusted = trusted;
        }

        @Override
        @SuppressWarnings("ReferenceEquality") // States are immutable.
        public Visibility get() {
            ControlState state = control.state();
            Permissions permissions = state.permissions();
            long second = permissions.hasRetention() ? clock.millis() / 1000 : 0;
            Seen seen = last;
            if (seen == null || seen.state != state || seen.second != second) {
                seen = new Seen(
                        state,
                        second,
                        trusted
                                ? permissions.unmoderated(second)
                                : permissions.visibility(reader(state, keys), second));
                last = seen;
            }
            return seen.visibility;
        }
    }
}
