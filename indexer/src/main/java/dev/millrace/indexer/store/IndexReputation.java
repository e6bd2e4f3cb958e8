package dev.millrace.indexer.store;

import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.trust.EventEngagement;
import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.FixedPoint;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Answers reputation queries from one ranking and one view. The ranking may be older than the view, so everything that
 * it names is checked against the reader's visibility.
 */
final class IndexReputation implements Reputation {
    private static final int BYTES_PER_RESPONSE = 48;
    private static final int RESPONSES_PER_CHARGE = 4096;

    private final IndexView view;
    private final Ranking ranking;
    private final Visibility visibility;
    private final long nowSeconds;
    private final Duration timeout;
    private final QueryMemory memory;
    private final long startNanos = System.nanoTime();

    /** {@code timeout} is shared by all calls on this object. */
    IndexReputation(
            IndexView view,
            Ranking ranking,
            Visibility visibility,
            long nowSeconds,
            Duration timeout,
            QueryMemory memory) {
        this.view = view;
        this.ranking = ranking;
        this.visibility = visibility;
        this.nowSeconds = nowSeconds;
        this.timeout = timeout;
        this.memory = memory;
    }

    @Override
    public boolean isSeeded() {
        return ranking.trust.isSeeded();
    }

    @Override
    public KeyRank of(String pubkey) {
        return PublicEvents.showsKey(visibility, pubkey, nowSeconds)
                ? ranking.trust.keyRank(KeyHashes.of(pubkey))
                : KeyRank.NONE;
    }

    @Override
    public Engagement of(Event event) {
        Optional<Address> address = event.address().filter(at -> at.kind() >= Kinds.FIRST_ADDRESSABLE);
        List<String> names = Stream.concat(Stream.of(event.id()), address.map(Address::toString).stream())
                .toList();
        Set<Long> targets = new HashSet<>(Set.of(KeyHashes.of(event.id())));
        address.ifPresent(at -> targets.add(KeyHashes.of(EventReferences.targetOf(at), 0)));
        EventEngagement engagement = new EventEngagement(targets);
        try (QueryDeadline deadline = newDeadline()) {
            for (String tag : address.isPresent() ? List.of("e", "E", "q", "a", "A") : List.of("e", "E", "q")) {
                UncheckedIo.get(() -> count(
                        new Selection(view, Filter.ALL.withTag(tag, names), visibility, nowSeconds, deadline),
                        engagement));
            }
        }
        return engagement.result(Math.round(FixedPoint.rank(ranking.engagement.engagement(KeyHashes.of(event.id())))));
    }

    @Override
    public Trends trends() {
        Trends all = ranking.trends;
        try (QueryDeadline deadline = newDeadline()) {
            return new Trends(
                    all.since(),
                    visibleTrends(
                            all.hashtags(),
                            tag -> hasMatch(
                                    Filter.ALL.withSince(all.since()),
                                    ResolvedSearch.of(TextQuery.tagged(tag)),
                                    deadline)),
                    visibleTrends(
                            all.notes(),
                            id -> hasMatch(Filter.ALL.withIds(List.of(id)), ResolvedSearch.NONE, deadline)),
                    visibleTrends(
                            all.people(),
                            pubkey -> PublicEvents.showsKey(visibility, pubkey, nowSeconds)
                                    && hasMatch(
                                            Filter.ALL.withSince(all.since()).withTag("p", List.of(pubkey)),
                                            ResolvedSearch.NONE,
                                            deadline)));
        }
    }

    private EventEngagement count(Selection selection, EventEngagement engagement) throws IOException {
        selection.forEachBuffered(buffered -> {
            Event response = ((Change.Add) buffered.change).event();
            add(engagement, EventReferences.of(response), KeyHashes.of(response.id()), KeyHashes.of(response.pubkey()));
        });
        for (Segment segment : view.segments()) {
            for (SegmentCursor cursor = new SegmentCursor(selection, segment); cursor.next(); ) {
                ColumnReader columns = cursor.columns();
                add(
                        engagement,
                        columns.references(cursor.doc()),
                        columns.idHash(cursor.doc()),
                        columns.authorHash(cursor.doc()));
            }
        }
        return engagement;
    }

    private void add(EventEngagement engagement, EventReferences references, long id, long author) {
        if (references
                        .zap()
                        .map(zap -> PublicEvents.showsKey(visibility, zap.sender(), nowSeconds))
                        .orElse(true)
                && engagement.add(references, id, author)
                && engagement.size() % RESPONSES_PER_CHARGE == 0) {
            memory.reserve((long) RESPONSES_PER_CHARGE * BYTES_PER_RESPONSE);
        }
    }

    private boolean hasMatch(Filter filter, ResolvedSearch search, QueryDeadline deadline) {
        Selection selection = new Selection(view, filter, visibility, nowSeconds, deadline).withSearch(search);
        return !UncheckedIo.get(() -> NewestFirstQuery.find(selection, 1, TopMatches.After.NOTHING))
                .isEmpty();
    }

    private QueryDeadline newDeadline() {
        return new QueryDeadline(timeout, startNanos);
    }

    private static List<Trend> visibleTrends(List<Trend> trends, Predicate<String> isShown) {
        return trends.stream()
                .filter(trend -> isShown.test(trend.subject()))
                .limit(MAX_TRENDS)
                .toList();
    }
}
