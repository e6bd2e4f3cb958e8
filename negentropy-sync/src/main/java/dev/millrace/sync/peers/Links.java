package dev.millrace.sync.peers;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.KnownPeers;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Transport;
import dev.millrace.sync.lists.FollowedLists;
import dev.millrace.sync.lists.ListedPeers;
import dev.millrace.sync.outbox.Outbox;
import dev.millrace.sync.transfer.Pass;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Manages this node's peer connections, one link per peer. Safe on any thread; its own worker thread starts and stops
 * the links.
 */
public final class Links implements AutoCloseable {
    private static final Duration UPDATE_INTERVAL = Duration.ofMillis(250);
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(2);

    private final LocalRelay local;
    private final Duration interval;
    private final Scheduler scheduler;
    private final Outbox outbox;
    private final PeerContexts contexts;
    private final ListedPeers listed;
    private final Semaphore changes = new Semaphore(0);
    private final Map<Peer, Link> links = Collections.synchronizedMap(new LinkedHashMap<>());

    /** The worker owns these three. */
    private Map<String, String> parsedSection = Map.of();

    private List<Peer> configuredPeers = List.of();
    private long lastControlOffset;

    public Links(LocalRelay local, SyncSettings settings) {
        this(local, settings, Scheduler.shared(), Transport.sockets());
    }

    Links(LocalRelay local, SyncSettings settings, Scheduler scheduler, Transport transport) {
        this.local = local;
        this.scheduler = scheduler;
        interval = settings.interval();
        outbox = new Outbox(local.store(), settings.outbox());
        contexts = new PeerContexts(local, settings, transport, outbox);
        listed = new ListedPeers(local, scheduler, contexts::information);
    }

    /**
     * Keeps a link to each peer until the result is closed.
     *
     * @param isAssigned selects the URLs that are assigned to this node
     * @param ready while it is false, no link starts
     */
    public Worker keepUp(Predicate<String> isAssigned, BooleanSupplier ready, Consumer<Throwable> onFatalError) {
        local.control().listen(state -> changes.release());
        Worker.Step step = () -> {
            updateLinks(isAssigned, ready.getAsBoolean());
            if (changes.tryAcquire(UPDATE_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
                changes.drainPermits();
            }
        };
        Worker worker = new Worker("peers", step, changes::release, onFatalError);
        worker.start();
        return worker;
    }

    /**
     * Creates a one-off pass. If the URL is a standing peer's, that peer's trust applies.
     *
     * @param retryRefused retries the events that either side has refused before
     */
    public SinglePass singlePass(Peer requested, boolean retryRefused) {
        return singlePass(requested, retryRefused, false);
    }

    /** With {@code dryRun}, it only compares. */
    public SinglePass singlePass(Peer requested, boolean retryRefused, boolean dryRun) {
        Peer known = standingAndListed().stream()
                .filter(peer -> peer.id().equals(requested.id()))
                .findFirst()
                .orElse(requested);
        Pass.Options options = new Pass.Options(retryRefused ? Pass.Retry.ALL : Pass.Retry.TEMPORARY, dryRun, false);
        return new SinglePass(contexts.forSinglePass(requested.withTrustAndOriginOf(known)), scheduler, options);
    }

    /** The peers that this relay syncs with, on any node. Outbox relays are not included. */
    @Internal
    public KnownPeers peers() {
        List<Peer> linked = standingAndListed();
        Set<String> unlinked = listed.otherMembers();
        linked.forEach(peer -> unlinked.remove(peer.id()));
        return new KnownPeers(
                linked.stream()
                        .map(peer -> new KnownPeer(peer, contexts.anonymousOptions(peer)))
                        .toList(),
                unlinked.size());
    }

    /** The keys whose lists are followed, each with all the relays that it lists. */
    @Internal
    public List<FollowedLists.Members> followed() {
        return listed.followed();
    }

    /** The standing peers, those from lists, then the relays of the outbox plan, each with its link's status. */
    public ArrayNode status() {
        ControlState state = local.control().state();
        ArrayNode all = Json.array();
        for (Peer peer : standingAndListed()) {
            all.add(describe(peer, peer.toJson().put("key", peer.key(state).orElse(null))));
        }
        for (Peer peer : outbox.planned()) {
            int authors = requireNonNull(peer.filter().authors()).size();
            all.add(describe(
                    peer, peer.toJson().put("outbox_authors", authors).without(List.of("filter", "added_ms"))));
        }
        return all;
    }

    @Override
    public void close() {
        stop().completeOnTimeout(null, STOP_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    CompletableFuture<Void> stop() {
        outbox.close();
        listed.close();
        return CompletableFuture.allOf(
                List.copyOf(links.values()).stream().map(Link::stop).toArray(CompletableFuture<?>[]::new));
    }

    /** Starts and stops links to match the wanted set of peers. */
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing depends on when a link that is no longer wanted has ended.
    void updateLinks(Predicate<String> isAssigned, boolean ready) {
        ControlState state = local.control().state();
        Set<Peer> wanted = wanted(state, isAssigned);
        for (Peer peer : List.copyOf(links.keySet())) {
            if (!wanted.contains(peer)) {
                requireNonNull(links.remove(peer)).stop();
            }
        }
        for (Peer peer : wanted) {
            Link link = links.get(peer);
            if (link == null && ready) {
                link = new Link(contexts.forLink(peer), scheduler, interval);
                links.put(peer, link);
                link.start();
            } else if (link != null && state.offset() != lastControlOffset) {
                link.wake();
            }
        }
        lastControlOffset = state.offset();
    }

    private Set<Peer> wanted(ControlState state, Predicate<String> isAssigned) {
        Set<String> down = new HashSet<>();
        links.forEach((peer, link) -> {
            if (!peer.isStanding() && link.status.isFailing()) {
                outbox.shun(peer.id());
            } else if (peer.isStanding() && link.status.isDown()) {
                down.add(peer.id());
            }
        });
        if (!state.section(Peer.SECTION).equals(parsedSection)) {
            parsedSection = state.section(Peer.SECTION);
            configuredPeers = Peer.standing(state);
        }
        Set<Peer> wanted = new LinkedHashSet<>(configuredPeers);
        wanted.addAll(outbox.plan(state.rules()));
        wanted.removeIf(peer -> !isAssigned.test(peer.id()));
        wanted.addAll(withoutConfigured(listed.plan(isAssigned, down), state));
        return wanted;
    }

    private List<Peer> standingAndListed() {
        ControlState state = local.control().state();
        return Stream.concat(Peer.standing(state).stream(), withoutConfigured(listed.chosen(), state).stream())
                .toList();
    }

    /** A peer added by hand overrides any list's entry, and the first list overrides later ones. */
    private static Collection<Peer> withoutConfigured(List<Peer> listed, ControlState state) {
        Map<String, Peer> byId = new TreeMap<>();
        listed.forEach(peer -> byId.putIfAbsent(peer.id(), peer));
        byId.keySet().removeIf(state.section(Peer.SECTION)::containsKey);
        return byId.values();
    }

    private ObjectNode describe(Peer peer, ObjectNode json) {
        Link link = links.get(peer);
        return link == null
                ? json.put("state", "idle")
                : json.setAll(link.status.toJson().remove(peer.trusted() ? List.of() : List.of("trust")));
    }
}
