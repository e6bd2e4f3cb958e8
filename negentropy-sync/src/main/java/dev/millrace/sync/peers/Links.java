package dev.millrace.sync.peers;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.Outbox;
import dev.millrace.sync.transfer.Refusals;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** All of this node's federation. Safe on any thread; a worker of its own starts and stops the links. */
public final class Links implements AutoCloseable {
    private static final Duration REVIEW_INTERVAL = Duration.ofMillis(250);
    private static final Duration STOP_WAIT = Duration.ofSeconds(2);

    private final LocalRelay local;
    private final SyncSettings settings;
    private final Outbox outbox;
    private final Semaphore changes = new Semaphore(0);
    private final Map<Peer, Link> links = new ConcurrentHashMap<>();
    private final Map<Path, Refusals> refusalsByFile = new ConcurrentHashMap<>();

    /** The worker owns these two. */
    private @Nullable Map<String, String> parsedSection;

    private List<Peer> standing = List.of();

    public Links(LocalRelay local, SyncSettings settings) {
        this.local = local;
        this.settings = settings;
        outbox = new Outbox(local.store(), settings.outbox());
    }

    /**
     * Keeps a link to each peer until the result is closed.
     *
     * @param share the URLs that fall to this node
     * @param ready while it is false, no link starts
     */
    public Worker keepUp(Predicate<String> share, BooleanSupplier ready, Consumer<Throwable> fatal) {
        local.control().listen(state -> changes.release());
        Worker worker = new Worker("peers", () -> review(share, ready), changes::release, fatal);
        worker.start();
        return worker;
    }

    /**
     * A pass under the trust that the URL has as a standing peer, if it is one.
     *
     * @param afresh forgets earlier refusals first
     */
    public SinglePass singlePass(Peer asked, boolean afresh) {
        Peer known = Peer.standing(local.control().state(), asked.url()).orElse(asked);
        Peer peer = new Peer(asked.url(), asked.direction(), asked.filter(), known.trusted(), known.addedMillis());
        Path file = refusalsFile(peer.id(), "");
        Refusals refusals = Objects.requireNonNullElseGet(refusalsByFile.get(file), () -> new Refusals(file));
        if (afresh) {
            refusals.clear();
        }
        return new SinglePass(local, peer, options(settings.dialer()), refusals);
    }

    /** The peers that this relay keeps in step with, on whichever node. The relays of the outbox plan are not among them. */
    @Internal
    public List<KnownPeer> peers() {
        ClientOptions anonymous = new ClientOptions(settings.dialer(), Optional.empty(), Map::of, settings.timeout());
        return Peer.standing(local.control().state()).stream()
                .map(peer -> new KnownPeer(peer, anonymous))
                .toList();
    }

    /** The standing peers, then the relays of the outbox plan, each with its link's status. */
    public ArrayNode status() {
        ControlState state = local.control().state();
        ArrayNode all = Json.array();
        for (Peer peer : Peer.standing(state)) {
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
        outbox.close();
        links.values().forEach(Link::stop);
        Instant deadline = Instant.now().plus(STOP_WAIT);
        try {
            for (Link link : links.values()) {
                link.awaitStop(deadline);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private ObjectNode describe(Peer peer, ObjectNode json) {
        Link link = links.get(peer);
        return link == null
                ? json.put("state", "idle")
                : json.setAll(link.status().remove(peer.trusted() ? List.of() : List.of("trust")));
    }

    private void review(Predicate<String> share, BooleanSupplier ready) throws InterruptedException {
        ControlState state = local.control().state();
        links.forEach((peer, link) -> {
            if (!peer.isStanding() && link.isFailing()) {
                outbox.shun(peer.id());
            }
        });
        Set<Peer> wanted = new HashSet<>(standing(state));
        wanted.addAll(outbox.plan(state.rules()));
        wanted.removeIf(peer -> !share.test(peer.id()));
        for (Peer peer : Set.copyOf(links.keySet())) {
            if (!wanted.contains(peer)) {
                requireNonNull(links.remove(peer)).stop();
            }
        }
        refusalsByFile
                .keySet()
                .retainAll(wanted.stream().map(this::refusalsFile).collect(Collectors.toSet()));
        for (Peer peer : wanted) {
            if (!links.containsKey(peer) && ready.getAsBoolean()) {
                Dialer dialer = peer.isStanding() ? settings.dialer() : outbox.dialerFor(peer, settings.dialer());
                Refusals refusals = refusalsByFile.computeIfAbsent(refusalsFile(peer), Refusals::new);
                Link link = new Link(local, peer, options(dialer), refusals, settings.interval());
                links.put(peer, link);
                link.start();
            }
        }
        if (changes.tryAcquire(REVIEW_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
            changes.drainPermits();
        }
    }

    private List<Peer> standing(ControlState state) {
        if (!state.section(Peer.SECTION).equals(parsedSection)) {
            parsedSection = state.section(Peer.SECTION);
            standing = Peer.standing(state);
        }
        return standing;
    }

    private ClientOptions options(Dialer dialer) {
        return new ClientOptions(dialer, local.control().state().identity(), Map::of, settings.timeout());
    }

    private Path refusalsFile(Peer peer) {
        return refusalsFile(peer.id(), peer.isStanding() ? "" : ".outbox");
    }

    private Path refusalsFile(String url, String suffix) {
        return settings.folder().resolve(Hex.encode(Sha256.of(url), 0, 16) + suffix);
    }
}
