package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.KnownPeers;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Task;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One node's searches of its peers. It has no thread of its own. Safe on any thread. */
@Internal
public final class PeerSearch {
    private static final Logger LOG = LoggerFactory.getLogger(PeerSearch.class);

    /** For all searches together. One that does not fit asks nobody. */
    private static final int MAX_CONNECTIONS = 1024;

    /** The record of deletions is read in bulk, a quarter of a second behind the index. */
    private static final Duration PRECHECK_PATIENCE = Duration.ofSeconds(1);

    private static final Duration PRECHECK_PAUSE = Duration.ofMillis(10);

    private static final Inquiry.Result UNCHECKED =
            Inquiry.Result.partial("the relay cannot check its peers' hits yet; try again shortly");

    private final HomeRelay home;
    private final Supplier<KnownPeers> peers;
    private final Supplier<SearchSettings> settings;
    private final Network network;
    private final Scheduler scheduler;
    private final Capabilities capabilities;
    private final Semaphore connections = new Semaphore(MAX_CONNECTIONS);

    public PeerSearch(
            HomeRelay home,
            Supplier<KnownPeers> peers,
            Supplier<SearchSettings> settings,
            Network network,
            Scheduler scheduler) {
        this.home = home;
        this.peers = peers;
        this.settings = settings;
        this.network = network;
        this.scheduler = scheduler;
        capabilities = new Capabilities(network, scheduler);
    }

    /**
     * Starts to ask, and returns at once. If the peers may not be asked, the inquiry is ready and says why.
     *
     * @param filters a request's, of which some are {@link Inquiry#isAskedBy for the peers}
     * @param rateLimit counts the search, or throws {@link Refused}
     */
    public Inquiry ask(List<Filter> filters, MemoryBudget.Account memory, Runnable rateLimit) {
        List<Filter> asked = filters.stream()
                .filter(Inquiry::isAskedBy)
                .map(filter -> filter.withSearch(home.withKeys().apply(filter.search())))
                .toList();
        Inquiry inquiry = new Inquiry(home, memory);
        SearchSettings now = settings.get();
        KnownPeers all = now.enabled() ? peers.get() : KnownPeers.NONE;
        List<KnownPeer> known = all.linked();
        int needed = Math.min(known.size(), MAX_CONNECTIONS);
        capabilities.keepOnly(known);
        if (known.isEmpty()) {
            inquiry.end(
                    now.enabled()
                            ? Inquiry.Result.NOBODY_TO_ASK
                            : Inquiry.Result.partial("this relay does not search its peers"));
            return inquiry;
        }
        try {
            rateLimit.run();
        } catch (Refused tooMany) {
            inquiry.end(Inquiry.Result.partial(tooMany.verdict().reason()));
            return inquiry;
        }
        if (connections.tryAcquire(needed)) {
            Question question = Question.of(asked, known.size());
            CompletableFuture<?> unused = run(inquiry, question, all, now.patience())
                    .whenComplete((done, failure) -> connections.release(needed));
        } else {
            inquiry.end(Inquiry.Result.partial("too many searches of the peers are under way; try again shortly"));
        }
        return inquiry;
    }

    /** Ends the inquiry, whatever happens. */
    private CompletableFuture<Void> run(Inquiry inquiry, Question question, KnownPeers known, Duration patience) {
        home.precheck().prepare();
        Task task = new Task(scheduler);
        Gathering gathering = new Gathering(network, inquiry, question, task, patience);
        known.linked().forEach(peer -> gathering.add(peer, capabilities.of(peer)));
        gathering.leaveOut(known.unlinked());
        CompletableFuture<?> unused = inquiry.ready().thenRun(task::wake);
        return task.start(gathering::poll)
                .thenCompose(gathered -> awaitPrecheck(inquiry, gathering, task))
                .exceptionally(failure -> {
                    if (!(failure.getCause() instanceof Refused)) { // The index is behind, as the reader will hear.
                        LOG.error("A search of the peers failed", failure);
                    }
                    inquiry.end(UNCHECKED);
                    task.add(gathering::hangUp);
                    return null;
                });
    }

    /** Every deletion that has been acknowledged by now must count against the hits. */
    private CompletableFuture<Void> awaitPrecheck(Inquiry inquiry, Gathering gathering, Task task) {
        List<Long> sequences = inquiry.received.isEmpty() ? List.of() : sequences();
        long deadline = Math.max(gathering.deadline, task.after(PRECHECK_PATIENCE));
        return task.start(() -> {
            if (inquiry.received.isEmpty() || home.precheck().hasRead(sequences)) {
                inquiry.end(gathering.result());
            } else if (task.reached(deadline)) {
                inquiry.end(UNCHECKED);
            } else {
                task.wakeAfter(PRECHECK_PAUSE);
            }
            return inquiry.hasEnded();
        });
    }

    private List<Long> sequences() {
        try (Snapshot snapshot = home.store().snapshot()) {
            return snapshot.sequences();
        }
    }
}
