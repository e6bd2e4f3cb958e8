package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Search;
import dev.millrace.indexer.text.Snippets;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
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
    private static final int LOOK_AHEAD = 32;

    private final long nowSeconds;
    private final Duration allowed;
    private final QueryMemory memory = new QueryMemory();
    private List<IdRun> givenRuns = List.of();

    /** Dropped as soon as can be: it holds all the recent events, and a subscription may keep this object for days. */
    private @Nullable View view;

    /** Null once it is closed. */
    private @Nullable DirectoryReader reader;

    /** Takes over one reference to the view's reader. {@code allowed} is for each query; a scan has no limit. */
    ViewSnapshot(View view, long nowSeconds, Duration allowed) {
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
            ranked |= selection.ranking().isPresent();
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
        Selection selection = select(filter, visibility, Budget.unlimited()).inBulk();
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
            Selection selection = select(filter, visibility, budget);
            List<IdRun> runs = memory.run(selection, 1, 0, () -> new IdRuns(selection, memory).find());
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
        MatchCounter counter = new MatchCounter(filters);
        if (filters.size() > 1) {
            memory.keep(view().written().reader().maxDoc() / Byte.SIZE);
        }
        try (Budget budget = new Budget(allowed)) {
            for (Filter filter : filters) {
                Selection selection = select(filter, visibility, budget);
                memory.run(selection, 1, 0, () -> counter.add(selection));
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
        int clauses = selection.ranking().map(search -> search.wanted().size()).orElse(0);
        PageCursor start = cursor.isEmpty() ? start(selection) : PageCursor.parse(cursor, clauses);
        List<Match> matches = find(selection, start, limit, 0);
        Search search = selection.search();
        List<String> searchTags = view().shape().rules().searchTags();
        return new RankedPage(
                matches.stream()
                        .limit(limit)
                        .map(match ->
                                new RankedHit(match, match.score(), event -> Snippets.of(event, search, searchTags)))
                        .toList(),
                matches.size() > limit && limit > 0
                        ? Optional.of(new PageCursor(start.weights(), Top.After.of(matches.get(limit - 1))).encode())
                        : Optional.empty());
    }

    @Override
    public void chargeTo(MemoryBudget.Account account) {
        memory.chargeTo(account);
    }

    @Override
    public void keepOnly(List<Hit> hits) {
        memory.keep(hits, view());
        view = null;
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
        return new Selection(view(), filter, visibility, nowSeconds, budget);
    }

    private PageCursor start(Selection selection) {
        float[] weights = selection
                .ranking()
                .map(search -> memory.run(selection, 1, 0, () -> Ranked.weights(selection.allVisible(), search)))
                .orElseGet(() -> new float[0]);
        return new PageCursor(weights, Top.After.NOTHING);
    }

    /** A filter's first matches, and whether it has others. */
    private record Cut(List<Match> matches, boolean more) {
        static Cut at(int end, List<Match> found) {
            return new Cut(found.subList(0, Math.min(end, found.size())), found.size() > end);
        }
    }

    private Cut cut(Selection selection, int ceiling, long earlierHits) {
        int limit = selection.filter.limit().orElseThrow();
        if (limit == 0 || ceiling <= limit || selection.ranking().isPresent()) {
            return Cut.at(limit, find(selection, start(selection), limit, earlierHits));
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

    private List<Match> find(Selection selection, PageCursor start, int limit, long earlierHits) {
        Search ranking = selection.ranking().orElse(null);
        return ranking == null
                ? newest(selection, limit, start.after(), earlierHits)
                : memory.run(
                        selection,
                        1,
                        earlierHits + mostHits(limit),
                        () -> Ranked.find(selection, ranking, start.weights(), oneMore(limit), start.after()));
    }

    private List<Match> newest(Selection selection, int limit, Top.After after, long earlierHits) {
        return memory.run(
                selection,
                Newest.openSegments(selection),
                earlierHits + mostHits(limit),
                () -> Newest.find(selection, oneMore(limit), after));
    }

    private long mostHits(int limit) {
        return Math.min(limit, (long) view().written().reader().maxDoc() + view().count());
    }

    /** That is how to know whether there are more. */
    private static int oneMore(int limit) {
        return Math.min(limit, Integer.MAX_VALUE - 1) + 1;
    }
}
