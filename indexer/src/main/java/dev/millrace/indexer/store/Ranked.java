package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.text.Ceilings;
import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.text.TextMatches;
import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.Scores;
import dev.millrace.schemas.event.Event;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Finds a search's best matches, one segment after the other. One thread owns it. */
final class Ranked {
    private final Selection selection;
    private final Ranking ranking;
    private final Order order;
    private final Leaders leaders;

    private Ranked(Selection selection, Ranking ranking, Leaders leaders) {
        this.selection = selection;
        this.ranking = ranking;
        this.leaders = leaders;
        order = selection.search().order();
    }

    static List<Match> find(Selection selection, Ranking ranking, Leaders leaders) throws IOException {
        return new Ranked(selection, ranking, leaders).find();
    }

    /** Before any demotion. */
    static float score(
            Order order, TextQuery query, Supplier<SearchText> text, Event event, Ranking ranking, long nowSeconds) {
        return order == Order.BEST
                ? query.score(text.get())
                        * ranking.boost(
                                event.kind(), event.createdAt(), Hashes.of(event.pubkey()), Hashes.of(event.id()))
                : Scores.of(order, ranking.responses, Hashes.of(event.id()), event.createdAt(), nowSeconds);
    }

    private List<Match> find() throws IOException {
        List<Recent> recents = new ArrayList<>();
        selection.forEachRecent(recents::add);
        for (Recent recent : recents) {
            Change.Add add = (Change.Add) recent.change;
            leaders.offer(Match.of(
                    recent,
                    score(
                            order,
                            selection.search().text(),
                            add.text()::get,
                            add.event(),
                            ranking,
                            selection.nowSeconds)));
        }
        for (Segment segment : selection.view.segments()) {
            Cursor cursor = new Cursor(selection, segment);
            if (cursor.isDone()) {
                continue;
            }
            if (order == Order.BEST) {
                addByText(cursor, segment);
            } else {
                addByResponses(cursor, segment);
            }
        }
        return leaders.inOrder();
    }

    private void addByText(Cursor cursor, Segment segment) throws IOException {
        TextMatches text = cursor.text().orElse(null);
        if (text == null) {
            return;
        }
        Ceilings ceilings = ranking.bounds(segment).map(Bounds::boost).orElse(null);
        for (float required = 0; ; ) {
            if (ceilings != null && leaders.lowestScore() > required) {
                required = leaders.lowestScore();
                text.skipBelow(required, ceilings);
            }
            if (!cursor.next()) {
                return;
            }
            Columns columns = cursor.columns();
            int doc = cursor.doc();
            float boost = ranking.boost(
                    Summary.kindIn(columns.summary(doc)),
                    cursor.createdAt(),
                    columns.authorHash(doc),
                    columns.idHash(doc));
            leaders.offer(Match.of(cursor, text.score() * boost));
        }
    }

    /** An event without responses scores 0, and can get in only while there is room, or if it is newer than the last. */
    private void addByResponses(Cursor cursor, Segment segment) throws IOException {
        Bounds bounds = ranking.bounds(segment).orElse(null);
        boolean allScoreNothing = order == Order.NEW || ranking.equals(Ranking.NONE);
        cursor.skipBy(from -> {
            long newest = segment.times().newestFrom(from);
            if (leaders.admits(0, newest) || (bounds == null && !allScoreNothing)) {
                return from;
            }
            return bounds == null || allScoreNothing
                    ? NO_MORE_DOCS
                    : bounds.next(
                            from,
                            order,
                            Scores.leastEngagement(order, leaders.lowestScore(), newest, selection.nowSeconds));
        });
        while (cursor.next()) {
            leaders.offer(Match.of(
                    cursor,
                    Scores.of(
                            order,
                            ranking.responses,
                            cursor.columns().idHash(cursor.doc()),
                            cursor.createdAt(),
                            selection.nowSeconds)));
        }
    }
}
