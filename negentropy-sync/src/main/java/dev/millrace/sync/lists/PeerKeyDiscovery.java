package dev.millrace.sync.lists;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Scheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads each listed relay's key from its NIP-11 document, and stores it in the control topic. With these keys this
 * relay recognizes a member that dials in, and finds itself on a list under an address that is not in its settings. The
 * {@code Links} worker owns it.
 */
@Internal
public final class PeerKeyDiscovery {
    private static final Logger LOG = LoggerFactory.getLogger(PeerKeyDiscovery.class);
    private static final int MAX_CONCURRENT_FETCHES = 32;
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(5);
    private static final Duration MAX_BACKOFF = Duration.ofMinutes(5);
    private static final Duration REFRESH_INTERVAL = Duration.ofHours(1);

    private static final class Member {
        final Backoff backoff = new Backoff(INITIAL_BACKOFF, MAX_BACKOFF);
        long dueNanos;
        boolean tried;
    }

    private final Control control;
    private final Scheduler scheduler;
    private final Function<Peer, CompletableFuture<RelayInformation>> information;
    private final Map<String, Member> members = new HashMap<>();
    private final Map<String, CompletableFuture<Optional<String>>> inFlight = new HashMap<>();

    public PeerKeyDiscovery(
            Control control, Scheduler scheduler, Function<Peer, CompletableFuture<RelayInformation>> information) {
        this.control = control;
        this.scheduler = scheduler;
        this.information = information;
    }

    /**
     * Stores the fetched keys, removes those of relays that are no longer listed, and starts the fetches that are due.
     *
     * @param listed the listed peers, by id
     * @param isAssigned selects the ids that are assigned to this node
     * @return whether each assigned peer has answered or failed at least once
     */
    public boolean advance(Map<String, Peer> listed, Predicate<String> isAssigned) {
        members.keySet().retainAll(listed.keySet());
        store(listed.keySet());
        boolean allTried = true;
        for (Map.Entry<String, Peer> entry : listed.entrySet()) {
            String id = entry.getKey();
            if (isAssigned.test(id)) {
                Member member = members.computeIfAbsent(id, any -> new Member());
                if (member.dueNanos <= scheduler.nanoTime()
                        && inFlight.size() < MAX_CONCURRENT_FETCHES
                        && !inFlight.containsKey(id)) {
                    inFlight.put(id, information.apply(entry.getValue()).thenApply(RelayInformation::self));
                }
                allTried &= member.tried;
            }
        }
        return allTried;
    }

    private void store(Set<String> listed) {
        Map<String, String> known = control.state().section(Peer.LISTED_KEYS);
        List<ControlChange> changes = new ArrayList<>();
        known.keySet().stream()
                .filter(id -> !listed.contains(id))
                .forEach(id -> changes.add(ControlChange.remove(Peer.LISTED_KEYS, id)));
        for (String id : List.copyOf(inFlight.keySet())) {
            CompletableFuture<Optional<String>> key = requireNonNull(inFlight.get(id));
            Member member = members.get(id);
            if (key.isDone() && inFlight.remove(id, key) && member != null) {
                boolean failed = key.isCompletedExceptionally();
                member.tried = true;
                if (!failed) {
                    member.backoff.reset();
                }
                member.dueNanos = scheduler.nanoTime()
                        + (failed ? member.backoff.next(scheduler.random()) : REFRESH_INTERVAL).toNanos();
                if (!failed && !key.join().equals(Optional.ofNullable(known.get(id)))) {
                    changes.add(new ControlChange(Peer.LISTED_KEYS, id, key.join()));
                }
            }
        }
        try {
            if (!changes.isEmpty()) {
                control.write(changes).join();
            }
        } catch (CompletionException e) {
            LOG.warn("Cannot store the keys of listed relays: {}", String.valueOf(e.getCause()));
            members.values().forEach(member -> member.dueNanos = scheduler.nanoTime() + INITIAL_BACKOFF.toNanos());
        }
    }
}
