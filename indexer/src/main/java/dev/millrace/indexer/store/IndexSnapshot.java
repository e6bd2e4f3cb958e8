package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Snippets;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.indexer.text.SpellingSuggester;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.search.Query;
import org.jspecify.annotations.Nullable;

/** Answers reads from one view, whose reader it keeps open. */
final class IndexSnapshot implements Snapshot {
    private static final int SCAN_PAGE = 4096;

    /**
     * How far to read past the limit. Most seconds end within this many matches, so completing one needs no second
     * query.
     */
    private static final int LOOK_AHEAD = 8;

    /** A spelling that finds this many events is as good as any. */
    private static final int MAX_SPELLING_HITS = 50;

    private final long nowSeconds;
    private final Duration queryTimeout;
    private final QueryMemory memory = new QueryMemory();
    private final SelectionFactory selectionFactory;
    private List<IdRun> givenRuns = List.of();

    /**
     * Dropped as early as possible: it retains all buffered events, and a subscription may keep this object for days.
     */
    private @Nullable IndexView view;

    /** Null once the snapshot is closed. */
    private @Nullable DirectoryReader reader;

    /**
     * Takes ownership of one reference to the view's reader. {@code queryTimeout} is for each query; a scan has no limit.
     */
    IndexSnapshot(IndexView view, long nowSeconds, Duration queryTimeout, Optional<Ranker> ranker) {
        selectionFactory = new SelectionFactory(ranker, memory, nowSeconds);
        this.view = view;
        this.nowSeconds = nowSeconds;
        this.queryTimeout = queryTimeout;
        reader = view.flushedSegments().reader();
    }

    @Override
    public Page query(List<Filter> filters, Visibility visibility) {
        return page(filters.stream().map(Query::of).toList(), visibility);
    }

    @Override
    public Page page(List<Query> queries, Visibility visibility) {
        try (QueryDeadline deadline = new QueryDeadline(queryTimeout)) {
            return page(queries, visibility, deadline);
        }
    }

    private Page page(List<Query> queries, Visibility visibility, QueryDeadline deadline) {
        List<Match> all = new ArrayList<>();
        Set<Long> seen = new HashSet<>();
        boolean more = false;
        boolean ranked = false;
        for (Query query : queries) {
            Selection selection = select(query.filter(), visibility, deadline);
            // An earlier filter's hit takes memory twice: in the list and in the set.
            LimitedMatches limited = findLimited(selection, query.hardLimit(), 2L * all.size());
            more |= limited.more();
            ranked |= selection.search().order() != SortOrder.NEW;
            for (Match match : limited.matches()) {
                if (queries.size() == 1 || seen.add(match.identity())) {
                    all.add(match);
                }
            }
        }
        if (!ranked && queries.size() > 1) {
            all.sort(Match.ORDER);
        }
        return new Page(Collections.unmodifiableList(all), more);
    }

    @Override
    public Iterator<Hit> scan(Filter filter, Visibility visibility) {
        Selection selection = selectionFactory.selectAll(view(), filter, visibility, QueryDeadline.unlimited());
        return new Iterator<>() {
            private List<Match> page =
                    UncheckedIo.get(() -> NewestFirstQuery.find(selection, SCAN_PAGE, TopMatches.After.NOTHING));
            private int next;

            @Override
            public boolean hasNext() {
                if (next == SCAN_PAGE) {
                    TopMatches.After after = TopMatches.After.of(page.get(next - 1));
                    page = UncheckedIo.get(() -> NewestFirstQuery.find(selection, SCAN_PAGE, after));
                    next = 0;
                }
                return next < page.size();
            }

            @Override
            public Hit next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                return page.get(next++);
            }
        };
    }

    @Override
    public List<IdRun> ids(Filter filter, Visibility visibility) {
        // Listing ids takes time in proportion to the store. Only a search can take longer, so only it has a timeout.
        try (QueryDeadline deadline =
                filter.search().isEmpty() ? QueryDeadline.unlimited() : new QueryDeadline(queryTimeout)) {
            Selection selection = selectionFactory.selectAll(view(), filter, visibility, deadline);
            List<IdRun> runs = memory.run(selection, 0, () -> new IdRuns(selection, memory).find());
            givenRuns = Stream.concat(givenRuns.stream(), runs.stream()).toList();
            return runs;
        }
    }

    @Override
    public List<IdRun> returnedIdRuns() {
        return givenRuns;
    }

    @Override
    public List<Long> sequences() {
        return view().progress().sequences();
    }

    @Override
    public Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility) {
        try (QueryDeadline deadline = new QueryDeadline(queryTimeout)) {
            int limit = filter.limit().orElseThrow();
            List<Match> matches =
                    newest(select(filter, visibility, deadline).after(sequences), limit, TopMatches.After.NOTHING, 0);
            return new Page(List.copyOf(matches.subList(0, Math.min(limit, matches.size()))), matches.size() > limit);
        }
    }

    @Override
    public Count count(List<Filter> filters, Visibility visibility) {
        return count(filters, visibility, Long.MAX_VALUE);
    }

    @Override
    public long countUpTo(long maxCount, Filter filter, Visibility visibility) {
        return Math.min(maxCount, count(List.of(filter), visibility, maxCount).count());
    }

    private Count count(List<Filter> filters, Visibility visibility, long maxCount) {
        MatchCounter counter = new MatchCounter(filters, memory, maxCount);
        if (filters.size() > 1) {
            memory.reserve(view().flushedSegments().reader().maxDoc() / Byte.SIZE);
        }
        try (QueryDeadline deadline = new QueryDeadline(queryTimeout)) {
            for (Filter filter : filters) {
                Selection selection = select(filter, visibility, deadline);
                memory.run(selection, 0, () -> counter.add(selection));
            }
        }
        return counter.result();
    }

    @Override
    public SearchPage search(Filter filter, Visibility visibility, String cursor) {
        RankedPage page = rank(filter, visibility, cursor);
        return new SearchPage(page.results().stream().map(RankedHit::read).toList(), page.next());
    }

    @Override
    public RankedPage rank(Filter filter, Visibility visibility, String cursor) {
        try (QueryDeadline deadline = new QueryDeadline(queryTimeout)) {
            return rank(select(filter, visibility, deadline), cursor);
        }
    }

    private RankedPage rank(Selection selection, String cursor) {
        int limit = selection.filter.limit().orElseThrow();
        PageCursor start = cursor.isEmpty() ? PageCursor.START : PageCursor.parse(cursor);
        ResolvedSearch search = selection.search();
        SearchPaging.Page page = search.isChronological()
                ? SearchPaging.Page.ofNewest(newest(selection, limit, start.after(), 0), limit)
                : new SearchPaging(
                                new ResultSorter(selection, memory, 0),
                                selectionFactory.ranking(),
                                search.distinct(),
                                start)
                        .next(limit);
        List<String> searchTags = view().shape().rules().searchTags();
        return new RankedPage(
                page.matches().stream()
                        .map(match -> new RankedHit(
                                match, match.score(), event -> Snippets.of(event, search.text(), searchTags)))
                        .toList(),
                page.next().map(PageCursor::encode),
                search.remarks());
    }

    @Override
    public Optional<String> suggestSpelling(Filter filter, Visibility visibility) {
        try (QueryDeadline deadline = new QueryDeadline(queryTimeout)) {
            SpellingSuggester.Counter counter = search -> newest(
                            select(filter.withSearch(search), visibility, deadline),
                            MAX_SPELLING_HITS,
                            TopMatches.After.NOTHING,
                            0)
                    .size();
            return UncheckedIo.get(
                    () -> new SpellingSuggester(view().searcher(), deadline::spend, counter).suggest(filter.search()));
        }
    }

    @Override
    public Optional<Reputation> reputation(Visibility visibility) {
        return Optional.of(selectionFactory.ranking())
                .filter(ranking -> !ranking.equals(Ranking.NONE))
                .map(ranking -> new IndexReputation(view(), ranking, visibility, nowSeconds, queryTimeout, memory));
    }

    @Override
    public void chargeTo(MemoryBudget.Account account) {
        memory.chargeTo(account);
    }

    @Override
    public void keepOnly(List<Hit> hits) {
        memory.reserve(hits, view());
        selectionFactory.close();
        view = null;
    }

    @Override
    public Map<String, Long> vanished(Set<String> keys) {
        return UncheckedIo.get(() -> VanishRequests.vanishedUntil(view(), keys));
    }

    @Override
    public boolean hidesUnerased() {
        return !view().vanishRequests().isEmpty();
    }

    @Override
    public void close() {
        DirectoryReader open = reader;
        if (open != null) {
            reader = null;
            givenRuns = List.of();
            view = null;
            memory.close();
            selectionFactory.close();
            try {
                open.decRef();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    private IndexView view() {
        if (view == null) {
            throw new IllegalStateException("the snapshot answers no more queries");
        }
        return view;
    }

    private Selection select(Filter filter, Visibility visibility, QueryDeadline deadline) {
        return selectionFactory.select(view(), filter, visibility, deadline);
    }

    /** A filter's first matches, and whether it has others. */
    private record LimitedMatches(List<Match> matches, boolean more) {
        static LimitedMatches at(int end, List<Match> found) {
            return new LimitedMatches(found.subList(0, Math.min(end, found.size())), found.size() > end);
        }
    }

    private LimitedMatches findLimited(Selection selection, int maxLimit, long hitsAlreadyCharged) {
        int limit = selection.filter.limit().orElseThrow();
        if (limit > 0 && !selection.search().isChronological()) {
            return LimitedMatches.at(
                    limit,
                    new ResultSorter(selection, memory, hitsAlreadyCharged)
                            .first(oneMore(limit), selectionFactory.ranking()));
        }
        if (limit == 0 || maxLimit <= limit) {
            return LimitedMatches.at(limit, newest(selection, limit, TopMatches.After.NOTHING, hitsAlreadyCharged));
        }
        for (int fetchCount = Math.min(limit + LOOK_AHEAD, maxLimit);
                ;
                fetchCount = Math.min(2 * fetchCount, maxLimit)) {
            List<Match> found = newest(selection, fetchCount, TopMatches.After.NOTHING, hitsAlreadyCharged);
            int end = limit;
            while (end < found.size()
                    && found.get(end).createdAt() == found.get(limit - 1).createdAt()) {
                end++;
            }
            if (end <= fetchCount || fetchCount == maxLimit) {
                return LimitedMatches.at(Math.min(end, maxLimit), found);
            }
        }
    }

    private List<Match> newest(Selection selection, int limit, TopMatches.After after, long hitsAlreadyCharged) {
        return memory.run(
                selection,
                hitsAlreadyCharged + maxHits(limit),
                () -> NewestFirstQuery.find(selection, oneMore(limit), after));
    }

    private long maxHits(int limit) {
        return Math.min(limit, (long) view().flushedSegments().reader().maxDoc() + view().count());
    }

    /** Fetching one extra match shows whether there are more. */
    private static int oneMore(int limit) {
        return Math.min(limit, Integer.MAX_VALUE - 1) + 1;
    }
}
