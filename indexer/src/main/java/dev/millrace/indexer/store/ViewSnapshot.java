package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.Respelling;
import dev.millrace.indexer.text.Snippets;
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
final class ViewSnapshot implements Snapshot {
    private static final int SCAN_PAGE = 4096;

    /** Most seconds end within this many matches, so that finishing one takes no second query. */
    private static final int LOOK_AHEAD = 8;

    /** A spelling that finds this many events is as good as any. */
    private static final int FOUND_OFTEN = 50;

    private final long nowSeconds;
    private final Duration allowed;
    private final QueryMemory memory = new QueryMemory();
    private final Searches searches;
    private List<IdRun> givenRuns = List.of();

    /** Dropped as soon as can be: it holds all the recent events, and a subscription may keep this object for days. */
    private @Nullable View view;

    /** Null once it is closed. */
    private @Nullable DirectoryReader reader;

    /** Takes over one reference to the view's reader. {@code allowed} is for each query; a scan has no limit. */
    ViewSnapshot(View view, long nowSeconds, Duration allowed, Optional<Ranker> ranker) {
        searches = new Searches(ranker, memory, nowSeconds);
        this.view = view;
        this.nowSeconds = nowSeconds;
        this.allowed = allowed;
        reader = view.written().reader();
    }

    @Override
    public Page query(List<Filter> filters, Visibility visibility) {
        return page(filters.stream().map(Query::of).toList(), visibility);
    }

    @Override
    public Page page(List<Query> queries, Visibility visibility) {
        try (Budget budget = new Budget(allowed)) {
            return page(queries, visibility, budget);
        }
    }

    private Page page(List<Query> queries, Visibility visibility, Budget budget) {
        List<Match> all = new ArrayList<>();
        Set<Long> seen = new HashSet<>();
        boolean more = false;
        boolean ranked = false;
        for (Query query : queries) {
            Selection selection = select(query.filter(), visibility, budget);
            Cut cut = cut(selection, query.ceiling(), 2L * all.size());
            more |= cut.more();
            ranked |= selection.search().order() != Order.NEW;
            for (Match match : cut.matches()) {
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
        Selection selection = searches.selectAll(view(), filter, visibility, Budget.unlimited());
        return new Iterator<>() {
            private List<Match> page = Io.get(() -> Newest.find(selection, SCAN_PAGE, Top.After.NOTHING));
            private int next;

            @Override
            public boolean hasNext() {
                if (next == SCAN_PAGE) {
                    Top.After after = Top.After.of(page.get(next - 1));
                    page = Io.get(() -> Newest.find(selection, SCAN_PAGE, after));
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
        // Listing takes as long as the store is large. Only a search can make it take any longer.
        try (Budget budget = filter.search().isEmpty() ? Budget.unlimited() : new Budget(allowed)) {
            Selection selection = searches.selectAll(view(), filter, visibility, budget);
            List<IdRun> runs = memory.run(selection, 0, () -> new IdRuns(selection, memory).find());
            givenRuns = Stream.concat(givenRuns.stream(), runs.stream()).toList();
            return runs;
        }
    }

    @Override
    public List<IdRun> givenRuns() {
        return givenRuns;
    }

    @Override
    public List<Long> sequences() {
        return view().progress().sequences();
    }

    @Override
    public Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility) {
        try (Budget budget = new Budget(allowed)) {
            int limit = filter.limit().orElseThrow();
            List<Match> matches =
                    newest(select(filter, visibility, budget).after(sequences), limit, Top.After.NOTHING, 0);
            return new Page(List.copyOf(matches.subList(0, Math.min(limit, matches.size()))), matches.size() > limit);
        }
    }

    @Override
    public Count count(List<Filter> filters, Visibility visibility) {
        return count(filters, visibility, Long.MAX_VALUE);
    }

    @Override
    public long countUpTo(long most, Filter filter, Visibility visibility) {
        return Math.min(most, count(List.of(filter), visibility, most).count());
    }

    private Count count(List<Filter> filters, Visibility visibility, long most) {
        MatchCounter counter = new MatchCounter(filters, memory, most);
        if (filters.size() > 1) {
            memory.keep(view().written().reader().maxDoc() / Byte.SIZE);
        }
        try (Budget budget = new Budget(allowed)) {
            for (Filter filter : filters) {
                Selection selection = select(filter, visibility, budget);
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
        try (Budget budget = new Budget(allowed)) {
            return rank(select(filter, visibility, budget), cursor);
        }
    }

    private RankedPage rank(Selection selection, String cursor) {
        int limit = selection.filter.limit().orElseThrow();
        PageCursor start = cursor.isEmpty() ? PageCursor.START : PageCursor.parse(cursor);
        ResolvedSearch search = selection.search();
        SearchPaging.Page page = search.isChronological()
                ? SearchPaging.Page.ofNewest(newest(selection, limit, start.after(), 0), limit)
                : new SearchPaging(new SearchOrder(selection, memory, 0), searches.ranking(), search.distinct(), start)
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
    public Optional<String> respell(Filter filter, Visibility visibility) {
        try (Budget budget = new Budget(allowed)) {
            Respelling.Counter counter = search -> newest(
                            select(filter.withSearch(search), visibility, budget), FOUND_OFTEN, Top.After.NOTHING, 0)
                    .size();
            return Io.get(() -> new Respelling(view().searcher(), budget::spend, counter).of(filter.search()));
        }
    }

    @Override
    public Optional<Reputation> reputation(Visibility visibility) {
        return Optional.of(searches.ranking())
                .filter(ranking -> !ranking.equals(Ranking.NONE))
                .map(ranking -> new ViewReputation(view(), ranking, visibility, nowSeconds, allowed, memory));
    }

    @Override
    public void chargeTo(MemoryBudget.Account account) {
        memory.chargeTo(account);
    }

    @Override
    public void keepOnly(List<Hit> hits) {
        memory.keep(hits, view());
        searches.close();
        view = null;
    }

    @Override
    public Map<String, Long> vanished(Set<String> keys) {
        return Io.get(() -> Vanishings.marks(view(), keys));
    }

    @Override
    public boolean hidesUnerased() {
        return !view().vanishings().isEmpty();
    }

    @Override
    public void close() {
        DirectoryReader open = reader;
        if (open != null) {
            reader = null;
            givenRuns = List.of();
            view = null;
            memory.close();
            searches.close();
            try {
                open.decRef();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    private View view() {
        if (view == null) {
            throw new IllegalStateException("the snapshot answers no more queries");
        }
        return view;
    }

    private Selection select(Filter filter, Visibility visibility, Budget budget) {
        return searches.select(view(), filter, visibility, budget);
    }

    /** A filter's first matches, and whether it has others. */
    private record Cut(List<Match> matches, boolean more) {
        static Cut at(int end, List<Match> found) {
            return new Cut(found.subList(0, Math.min(end, found.size())), found.size() > end);
        }
    }

    private Cut cut(Selection selection, int ceiling, long earlierHits) {
        int limit = selection.filter.limit().orElseThrow();
        if (limit > 0 && !selection.search().isChronological()) {
            return Cut.at(
                    limit, new SearchOrder(selection, memory, earlierHits).first(oneMore(limit), searches.ranking()));
        }
        if (limit == 0 || ceiling <= limit) {
            return Cut.at(limit, newest(selection, limit, Top.After.NOTHING, earlierHits));
        }
        for (int wanted = Math.min(limit + LOOK_AHEAD, ceiling); ; wanted = Math.min(2 * wanted, ceiling)) {
            List<Match> found = newest(selection, wanted, Top.After.NOTHING, earlierHits);
            int end = limit;
            while (end < found.size()
                    && found.get(end).createdAt() == found.get(limit - 1).createdAt()) {
                end++;
            }
            if (end <= wanted || wanted == ceiling) {
                return Cut.at(Math.min(end, ceiling), found);
            }
        }
    }

    private List<Match> newest(Selection selection, int limit, Top.After after, long earlierHits) {
        return memory.run(
                selection, earlierHits + mostHits(limit), () -> Newest.find(selection, oneMore(limit), after));
    }

    private long mostHits(int limit) {
        return Math.min(limit, (long) view().written().reader().maxDoc() + view().count());
    }

    /** That is how to know whether there are more. */
    private static int oneMore(int limit) {
        return Math.min(limit, Integer.MAX_VALUE - 1) + 1;
    }
}
