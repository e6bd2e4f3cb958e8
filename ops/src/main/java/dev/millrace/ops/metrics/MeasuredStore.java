package dev.millrace.ops.metrics;

import dev.millrace.gateway.pages.Page;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.transfer.Tally.Count;
import io.micrometer.core.instrument.Timer;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.lucene.search.Query;

/** Times the queries on a store's snapshots. */
final class MeasuredStore implements EventStore {
    private final EventStore store;
    private final Timer queryTimer;
    private final Timer countTimer;
    private final Timer searchTimer;
    private final Timer reconciliationTimer;

    MeasuredStore(EventStore store, Meters meters) {
        this.store = store;
        Function<String, Timer> timer =
                type -> meters.timer("millrace.query", "Finding a request's matches in the index", "type", type);
        queryTimer = timer.apply("filter");
        countTimer = timer.apply("count");
        searchTimer = timer.apply("search");
        reconciliationTimer = timer.apply("ids");
    }

    @Override
    public Snapshot snapshot() {
        return new TimedSnapshot(store.snapshot());
    }

    @Override
    public Subscription subscribe(List<Filter> filters, Subscriber subscriber) {
        Subscription subscription = store.subscribe(filters, subscriber);
        return new Subscription() {
            @Override
            public Snapshot snapshot() {
                return new TimedSnapshot(subscription.snapshot());
            }

            @Override
            public void cancel() {
                subscription.cancel();
            }
        };
    }

    private static <T> T time(Timer timer, Supplier<T> query) {
        long start = System.nanoTime();
        try {
            return query.get();
        } finally {
            timer.record(System.nanoTime() - start, TimeUnit.NANOSECONDS);
        }
    }

    private final class TimedSnapshot implements Snapshot {
        private final Snapshot snapshot;

        TimedSnapshot(Snapshot snapshot) {
            this.snapshot = snapshot;
        }

        @Override
        public Page query(List<Filter> filters, Visibility visibility) {
            return page(filters.stream().map(Query::of).toList(), visibility);
        }

        @Override
        public Page page(List<Query> requested, Visibility visibility) {
            boolean ranked = requested.stream()
                    .anyMatch(query -> !query.filter().search().isEmpty());
            return time(ranked ? searchTimer : queryTimer, () -> snapshot.page(requested, visibility));
        }

        @Override
        public List<Long> sequences() {
            return snapshot.sequences();
        }

        @Override
        public Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility) {
            return time(queryTimer, () -> snapshot.arrivedAfter(sequences, filter, visibility));
        }

        @Override
        public Iterator<Hit> scan(Filter filter, Visibility visibility) {
            return snapshot.scan(filter, visibility);
        }

        @Override
        public List<IdRun> ids(Filter filter, Visibility visibility) {
            return time(reconciliationTimer, () -> snapshot.ids(filter, visibility));
        }

        @Override
        public List<IdRun> returnedIdRuns() {
            return snapshot.returnedIdRuns();
        }

        @Override
        public Count count(List<Filter> filters, Visibility visibility) {
            return time(countTimer, () -> snapshot.count(filters, visibility));
        }

        @Override
        public long countUpTo(long max, Filter filter, Visibility visibility) {
            return time(countTimer, () -> snapshot.countUpTo(max, filter, visibility));
        }

        @Override
        public SearchPage search(Filter filter, Visibility visibility, String cursor) {
            return time(searchTimer, () -> snapshot.search(filter, visibility, cursor));
        }

        @Override
        public RankedPage rank(Filter filter, Visibility visibility, String cursor) {
            return time(searchTimer, () -> snapshot.rank(filter, visibility, cursor));
        }

        @Override
        public Optional<String> suggestSpelling(Filter filter, Visibility visibility) {
            return snapshot.suggestSpelling(filter, visibility);
        }

        @Override
        public Optional<Reputation> reputation(Visibility visibility) {
            return snapshot.reputation(visibility);
        }

        @Override
        public void chargeTo(MemoryBudget.Account account) {
            snapshot.chargeTo(account);
        }

        @Override
        public void keepOnly(List<Hit> hits) {
            snapshot.keepOnly(hits);
        }

        @Override
        public boolean hidesUnerased() {
            return snapshot.hidesUnerased();
        }

        @Override
        public void close() {
            snapshot.close();
        }
    }
}
