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

/** One reader's search of the peers. It holds memory until it is closed. Safe on any thread. */
@Internal
public final class Inquiry implements AutoCloseable {

    /** How the wait ended. Unless {@code checkable}, this relay cannot tell yet which hits it has deleted. */
    record Result(boolean checkable, boolean more, Optional<String> whyPartial) {
        static final Result NOBODY_TO_ASK = new Result(true, false, Optional.empty());

        static Result partial(String reason) {
            return new Result(false, false, Optional.of(reason));
        }
    }

    final MemoryBudget.Reservation memory;
    final Received received;

    private final HomeRelay home;
    private final CompletableFuture<Result> result = new CompletableFuture<>();

    Inquiry(HomeRelay home, MemoryBudget.Account account) {
        this.home = home;
        memory = account.reserve(0);
        received = new Received(memory);
    }

    /** Whether a filter, which has a limit, wants stored events from the peers. */
    public static boolean isAskedBy(Filter filter) {
        return SearchParts.asksPeers(filter.search()) && filter.limit().orElseThrow() > 0;
    }

    /** Completes when the wait is over or this is closed, and never fails. What follows on it must not block. */
    public CompletableFuture<?> ready() {
        return result.copy();
    }

    /** Answers a request. Call it once, on a worker, when it is {@link #ready}. Throws {@link Refused}. */
    public Merged merge(Snapshot snapshot, List<Snapshot.Query> queries, Visibility visibility) {
        Result ended = result.join();
        List<Filter> asked = queries.stream()
                .map(Snapshot.Query::filter)
                .filter(Inquiry::isAskedBy)
                .toList();
        HitCheck check = new HitCheck(home, visibility, asked);
        List<byte[]> events = received.take();
        Merge merge = new Merge(snapshot, visibility, memory, check.run(ended.checkable() ? events : List.of()));
        for (int place = 0; place < asked.size(); place++) {
            merge.add(asked.get(place), place, check.scorer(place));
        }
        merge.addStored(
                queries.stream().filter(query -> !isAskedBy(query.filter())).toList());
        return merge.finish(ended.more(), ended.whyPartial());
    }

    /** Also hangs up on the peers that have yet to answer. */
    @Override
    public void close() {
        List<byte[]> unused = received.take();
        memory.close();
        end(Result.partial("the search was cancelled"));
    }

    /** Only the first call counts. */
    void end(Result how) {
        result.complete(how);
    }

    boolean hasEnded() {
        return result.isDone();
    }
}
