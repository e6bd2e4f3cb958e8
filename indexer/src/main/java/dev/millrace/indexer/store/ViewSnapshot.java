package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Search;
import dev.millrace.indexer.text.Snippets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.HyperLogLog;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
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
import org.apache.lucene.util.FixedBitSet;

/** Answers reads from one view, whose reader it keeps open. */
final class ViewSnapshot implements Snapshot {
    private static final int SCAN_PAGE = 4096;

    private final View view;
    private final long nowSeconds;
    private final Duration allowed;
    private boolean closed;

    /** Takes over one reference to the view's reader. {@code allowed} is for each query; a scan has no limit. */
    ViewSnapshot(View view, long nowSeconds, Duration allowed) {
        this.view = view;
        this.nowSeconds = nowSeconds;
        this.allowed = allowed;
    }

    @Override
    public Page query(List<Filter> filters, Visibility visibility) {
        List<Match> all = new ArrayList<>();
        Set<Long> seen = new HashSet<>();
        boolean more = false;
        boolean ranked = false;
        for (Selection selection : select(filters, visibility)) {
            int limit = selection.filter.limit().orElseThrow();
            List<Match> matches = Io.get(() -> find(selection, start(selection), limit));
            more |= matches.size() > limit;
            ranked |= selection.ranking().isPresent();
            for (Match match : matches.subList(0, Math.min(limit, matches.size()))) {
                if (filters.size() == 1 || seen.add(match.identity())) {
                    all.add(match);
                }
            }
        }
        if (!ranked && filters.size() > 1) {
            all.sort(Match.ORDER);
        }
        return new Page(Collections.unmodifiableList(all), more);
    }

    @Override
    public Iterator<Hit> scan(Filter filter, Visibility visibility) {
        Selection selection = new Selection(view, filter, visibility, nowSeconds, Budget.unlimited());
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
        return Io.get(
                () -> IdRuns.of(new Selection(view, filter, visibility, nowSeconds, Budget.unlimited()), visibility));
    }

    @Override
    public List<Long> sequences() {
        return view.progress().sequences();
    }

    @Override
    public Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility) {
        Selection selection = select(List.of(filter), visibility).get(0).after(sequences);
        int limit = filter.limit().orElseThrow();
        List<Match> matches = Io.get(() -> Newest.find(selection, oneMore(limit), Top.After.NOTHING));
        return new Page(List.copyOf(matches.subList(0, Math.min(limit, matches.size()))), matches.size() > limit);
    }

    @Override
    public Count count(List<Filter> filters, Visibility visibility) {
        List<Selection> selections = select(filters, visibility);
        Optional<HyperLogLog> sketch = HyperLogLog.forFilters(filters);
        Set<Recent> recent = new HashSet<>();
        selections.forEach(selection -> selection.forEachRecent(recent::add));
        sketch.ifPresent(authors -> recent.forEach(match ->
                authors.add(Hex.decode(((Change.Add) match.change).event().pubkey()))));
        long count = recent.size();
        for (Segment segment : view.segments()) {
            count += Io.get(() -> count(selections, segment, sketch));
        }
        return new Count(count, sketch.map(HyperLogLog::toHex));
    }

    @Override
    public SearchPage search(Filter filter, Visibility visibility, String cursor) {
        Selection selection = select(List.of(filter), visibility).get(0);
        int limit = filter.limit().orElseThrow();
        int clauses = selection.ranking().map(search -> search.wanted().size()).orElse(0);
        PageCursor start = cursor.isEmpty() ? Io.get(() -> start(selection)) : PageCursor.parse(cursor, clauses);
        List<Match> matches = Io.get(() -> find(selection, start, limit));

        List<Found> results = new ArrayList<>();
        for (Match match : matches.subList(0, Math.min(limit, matches.size()))) {
            Event event = match.event();
            results.add(new Found(
                    event,
                    match.score(),
                    Snippets.of(event, selection.search(), view.shape().rules().searchTags())));
        }
        return new SearchPage(
                results,
                matches.size() > limit && limit > 0
                        ? Optional.of(new PageCursor(start.weights(), Top.After.of(matches.get(limit - 1))).encode())
                        : Optional.empty());
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            try {
                view.written().reader().decRef();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    private List<Selection> select(List<Filter> filters, Visibility visibility) {
        Budget budget = new Budget(allowed);
        return filters.stream()
                .map(filter -> new Selection(view, filter, visibility, nowSeconds, budget))
                .toList();
    }

    private PageCursor start(Selection selection) throws IOException {
        Optional<Search> ranking = selection.ranking();
        return new PageCursor(
                ranking.isPresent() ? Ranked.weights(view, ranking.get()) : new float[0], Top.After.NOTHING);
    }

    private static List<Match> find(Selection selection, PageCursor start, int limit) throws IOException {
        Optional<Search> ranking = selection.ranking();
        return ranking.isPresent()
                ? Ranked.find(selection, ranking.get(), start.weights(), oneMore(limit), start.after())
                : Newest.find(selection, oneMore(limit), start.after());
    }

    /** That is how to know whether there are more. */
    private static int oneMore(int limit) {
        return Math.min(limit, Integer.MAX_VALUE - 1) + 1;
    }

    private static int count(List<Selection> selections, Segment segment, Optional<HyperLogLog> sketch)
            throws IOException {
        FixedBitSet counted =
                new FixedBitSet(selections.size() > 1 ? segment.reader().maxDoc() : 0);
        int count = 0;
        for (Selection selection : selections) {
            Cursor cursor = new Cursor(selection, segment, selection.filter.until());
            while (cursor.next()) {
                count += selections.size() > 1 && counted.getAndSet(cursor.doc()) ? 0 : 1;
                if (sketch.isPresent()) {
                    sketch.get().add(Hex.decode(cursor.columns().author(cursor.doc())));
                }
            }
        }
        return count;
    }
}
