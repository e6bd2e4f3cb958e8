package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.SearchParts;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One reader's search of the peers. Its memory stays reserved until it is closed. Safe on any thread. */
@Internal
public final class FederatedSearch implements AutoCloseable {

    /** How the wait ended. Unless {@code checkable}, this relay cannot tell yet which hits it has deleted. */
    record Result(boolean checkable, boolean more, Optional<String> partialReason) {
        static final Result NO_PEERS = new Result(true, false, Optional.empty());

        static Result partial(String reason) {
            return new Result(false, false, Optional.of(reason));
        }
    }

    final MemoryBudget.Reservation memory;
    final ReceivedEvents received;

    private final SearchContext context;
    private final CompletableFuture<Result> result = new CompletableFuture<>();

    FederatedSearch(SearchContext context, MemoryBudget.Account account) {
        this.context = context;
        memory = account.reserve(0);
        received = new ReceivedEvents(memory);
    }

    /** Whether a filter, which has a limit, wants stored events from the peers. */
    public static boolean isRequestedBy(Filter filter) {
        return SearchParts.asksPeers(filter.search()) && filter.limit().orElseThrow() > 0;
    }

    /** Completes when the wait is over or this is closed, and never fails. Dependent stages must not block. */
    public CompletableFuture<?> ready() {
        return result.copy();
    }

    /** Answers a request. Call it once, on a worker, when it is {@link #ready}. Throws {@link Refused}. */
    public MergedHits merge(Snapshot snapshot, List<Snapshot.Query> queries, Visibility visibility) {
        Result waitResult = result.join();
        List<Filter> peerFilters = queries.stream()
                .map(Snapshot.Query::filter)
                .filter(FederatedSearch::isRequestedBy)
                .toList();
        HitCheck check = new HitCheck(context, visibility, peerFilters);
        List<byte[]> events = received.drain();
        HitMerger merger =
                new HitMerger(snapshot, visibility, memory, check.run(waitResult.checkable() ? events : List.of()));
        for (int index = 0; index < peerFilters.size(); index++) {
            merger.add(peerFilters.get(index), index, check.scorer(index));
        }
        merger.addStored(
                queries.stream().filter(query -> !isRequestedBy(query.filter())).toList());
        return merger.finish(waitResult.more(), waitResult.partialReason());
    }

    /** Also disconnects from the peers that have yet to answer. */
    @Override
    public void close() {
        List<byte[]> unused = received.drain();
        memory.close();
        end(Result.partial("the search was cancelled"));
    }

    /** Only the first call counts. */
    void end(Result endResult) {
        result.complete(endResult);
    }

    boolean hasEnded() {
        return result.isDone();
    }
}
