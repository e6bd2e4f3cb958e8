package dev.millrace.indexer.store;

import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.indexer.trust.ResponseTally;
import dev.millrace.indexer.trust.Weights;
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

/** Answers from one ranking and one view. The ranking may be older, so all that it names is checked for the reader. */
final class ViewReputation implements Reputation {
    private static final int BYTES_PER_RESPONSE = 48;
    private static final int RESPONSES_PER_CHARGE = 4096;

    private final View view;
    private final Ranking ranking;
    private final Visibility visibility;
    private final long nowSeconds;
    private final Duration allowed;
    private final QueryMemory memory;
    private final long startNanos = System.nanoTime();

    /** {@code allowed} is for all its answers together. */
    ViewReputation(
            View view, Ranking ranking, Visibility visibility, long nowSeconds, Duration allowed, QueryMemory memory) {
        this.view = view;
        this.ranking = ranking;
        this.visibility = visibility;
        this.nowSeconds = nowSeconds;
        this.allowed = allowed;
        this.memory = memory;
    }

    @Override
    public boolean isSeeded() {
        return ranking.trust.isSeeded();
    }

    @Override
    public Standing of(String pubkey) {
        return CommonEvents.showsKey(visibility, pubkey, nowSeconds)
                ? ranking.trust.standing(Hashes.of(pubkey))
                : Standing.NONE;
    }

    @Override
    public Engagement of(Event event) {
        Optional<Address> address = event.address().filter(at -> at.kind() >= Kinds.FIRST_ADDRESSABLE);
        List<String> names = Stream.concat(Stream.of(event.id()), address.map(Address::toString).stream())
                .toList();
        Set<Long> targets = new HashSet<>(Set.of(Hashes.of(event.id())));
        address.ifPresent(at -> targets.add(Hashes.of(References.targetOf(at), 0)));
        ResponseTally tally = new ResponseTally(targets);
        try (Budget budget = budget()) {
            for (String tag : address.isPresent() ? List.of("e", "E", "q", "a", "A") : List.of("e", "E", "q")) {
                Io.get(() -> count(
                        new Selection(view, Filter.ALL.withTag(tag, names), visibility, nowSeconds, budget), tally));
            }
        }
        return tally.result(Math.round(Weights.rank(ranking.responses.engagement(Hashes.of(event.id())))));
    }

    @Override
    public Trends trends() {
        Trends all = ranking.trends;
        try (Budget budget = budget()) {
            return new Trends(
                    all.since(),
                    those(
                            all.hashtags(),
                            tag -> isAny(
                                    Filter.ALL.withSince(all.since()),
                                    ResolvedSearch.of(TextQuery.tagged(tag)),
                                    budget)),
                    those(all.notes(), id -> isAny(Filter.ALL.withIds(List.of(id)), ResolvedSearch.NONE, budget)),
                    those(
                            all.people(),
                            pubkey -> CommonEvents.showsKey(visibility, pubkey, nowSeconds)
                                    && isAny(
                                            Filter.ALL.withSince(all.since()).withTag("p", List.of(pubkey)),
                                            ResolvedSearch.NONE,
                                            budget)));
        }
    }

    private ResponseTally count(Selection selection, ResponseTally tally) throws IOException {
        selection.forEachRecent(recent -> {
            Event response = ((Change.Add) recent.change).event();
            add(tally, References.of(response), Hashes.of(response.id()), Hashes.of(response.pubkey()));
        });
        for (Segment segment : view.segments()) {
            for (Cursor cursor = new Cursor(selection, segment); cursor.next(); ) {
                Columns columns = cursor.columns();
                add(
                        tally,
                        columns.references(cursor.doc()),
                        columns.idHash(cursor.doc()),
                        columns.authorHash(cursor.doc()));
            }
        }
        return tally;
    }

    private void add(ResponseTally tally, References references, long id, long author) {
        if (references
                        .zap()
                        .map(zap -> CommonEvents.showsKey(visibility, zap.sender(), nowSeconds))
                        .orElse(true)
                && tally.add(references, id, author)
                && tally.size() % RESPONSES_PER_CHARGE == 0) {
            memory.keep((long) RESPONSES_PER_CHARGE * BYTES_PER_RESPONSE);
        }
    }

    private boolean isAny(Filter filter, ResolvedSearch search, Budget budget) {
        Selection selection = new Selection(view, filter, visibility, nowSeconds, budget).searching(search);
        return !Io.get(() -> Newest.find(selection, 1, Top.After.NOTHING)).isEmpty();
    }

    private Budget budget() {
        return new Budget(allowed, startNanos);
    }

    private static List<Trend> those(List<Trend> trends, Predicate<String> isShown) {
        return trends.stream()
                .filter(trend -> isShown.test(trend.subject()))
                .limit(MOST_TRENDS)
                .toList();
    }
}
