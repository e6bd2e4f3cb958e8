package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.KnownPeers;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts and runs this node's searches of its peers. It has no thread of its own. Safe on any thread. */
@Internal
public final class PeerSearch {
    private static final Logger LOG = LoggerFactory.getLogger(PeerSearch.class);

    /**
     * Shared by all searches. A search that cannot get a permit for each peer queries none. One with more peers than
     * this needs all the permits, and then queries every peer.
     */
    private static final int MAX_CONNECTIONS = 1024;

    /** The precheck reads deletions in bulk, and lags a quarter of a second behind the index. */
    private static final Duration PRECHECK_TIMEOUT = Duration.ofSeconds(1);

    private static final Duration PRECHECK_POLL_INTERVAL = Duration.ofMillis(10);

    private static final FederatedSearch.Result UNCHECKED =
            FederatedSearch.Result.partial("the relay cannot check its peers' hits yet; try again shortly");

    private final SearchContext context;
    private final Supplier<KnownPeers> peers;
    private final Supplier<PeerSearchSettings> settings;
    private final Transport transport;
    private final Scheduler scheduler;
    private final PeerCapabilities capabilities;
    private final Semaphore connections = new Semaphore(MAX_CONNECTIONS);

    public PeerSearch(
            SearchContext context,
            Supplier<KnownPeers> peers,
            Supplier<PeerSearchSettings> settings,
            Transport transport,
            Scheduler scheduler) {
        this.context = context;
        this.peers = peers;
        this.settings = settings;
        this.transport = transport;
        this.scheduler = scheduler;
        capabilities = new PeerCapabilities(transport, scheduler);
    }

    /**
     * Starts the search, and returns at once. If the peers may not be queried, the result is ready and says why.
     *
     * @param filters a request's filters, of which some are {@link FederatedSearch#isRequestedBy for the peers}
     * @param rateLimit counts the search, or throws {@link Refused}
     */
    public FederatedSearch start(List<Filter> filters, MemoryBudget.Account memory, Runnable rateLimit) {
        List<Filter> peerFilters = filters.stream()
                .filter(FederatedSearch::isRequestedBy)
                .map(filter -> filter.withSearch(context.resolveNames().apply(filter.search())))
                .toList();
        FederatedSearch search = new FederatedSearch(context, memory);
        PeerSearchSettings currentSettings = settings.get();
        KnownPeers all = currentSettings.enabled() ? peers.get() : KnownPeers.NONE;
        List<KnownPeer> known = all.linked();
        int needed = Math.min(known.size(), MAX_CONNECTIONS);
        capabilities.retainOnly(known);
        if (known.isEmpty()) {
            search.end(
                    currentSettings.enabled()
                            ? FederatedSearch.Result.NO_PEERS
                            : FederatedSearch.Result.partial("this relay does not search its peers"));
            return search;
        }
        try {
            rateLimit.run();
        } catch (Refused tooMany) {
            search.end(FederatedSearch.Result.partial(tooMany.verdict().reason()));
            return search;
        }
        if (connections.tryAcquire(needed)) {
            PeerRequest request = PeerRequest.of(peerFilters, known.size());
            CompletableFuture<?> unused = run(search, request, all, currentSettings.timeout())
                    .whenComplete((done, failure) -> connections.release(needed));
        } else {
            search.end(
                    FederatedSearch.Result.partial("too many searches of the peers are under way; try again shortly"));
        }
        return search;
    }

    /** Always ends the search, even on failure. */
    private CompletableFuture<Void> run(
            FederatedSearch search, PeerRequest request, KnownPeers known, Duration timeout) {
        context.precheck().prepare();
        Task task = new Task(scheduler);
        SearchFanOut fanOut = new SearchFanOut(transport, search, request, task, timeout);
        known.linked().forEach(peer -> fanOut.add(peer, capabilities.of(peer)));
        fanOut.addUnlinked(known.unlinked());
        CompletableFuture<?> unused = search.ready().thenRun(task::wake);
        return task.start(fanOut::poll)
                .thenCompose(gathered -> awaitPrecheck(search, fanOut, task))
                .exceptionally(failure -> {
                    if (!(failure.getCause() instanceof Refused)) { // The index is behind; the reader is told.
                        LOG.error("A search of the peers failed", failure);
                    }
                    search.end(UNCHECKED);
                    task.add(fanOut::cancelRemaining);
                    return null;
                });
    }

    /** Waits until the precheck has read every deletion acknowledged so far, since those must apply to the hits. */
    private CompletableFuture<Void> awaitPrecheck(FederatedSearch search, SearchFanOut fanOut, Task task) {
        List<Long> sequences = search.received.isEmpty() ? List.of() : sequences();
        long deadline = Math.max(fanOut.deadline, task.deadlineAfter(PRECHECK_TIMEOUT));
        return task.start(() -> {
            if (search.received.isEmpty() || context.precheck().hasCaughtUpTo(sequences)) {
                search.end(fanOut.result());
            } else if (task.hasReached(deadline)) {
                search.end(UNCHECKED);
            } else {
                task.wakeAfter(PRECHECK_POLL_INTERVAL);
            }
            return search.hasEnded();
        });
    }

    private List<Long> sequences() {
        try (Snapshot snapshot = context.store().snapshot()) {
            return snapshot.sequences();
        }
    }
}
