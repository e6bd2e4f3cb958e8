package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.indexer.text.TextMatches;
import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.text.UpperBounds;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.ScoreFormulas;
import dev.millrace.schemas.event.Event;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Finds a search's best matches, one segment after the other. One thread owns it. */
final class RankedQuery {
    private final Selection selection;
    private final Ranking ranking;
    private final SortOrder order;
    private final DiverseTopMatches topMatches;

    private RankedQuery(Selection selection, Ranking ranking, DiverseTopMatches topMatches) {
        this.selection = selection;
        this.ranking = ranking;
        this.topMatches = topMatches;
        order = selection.search().order();
    }

    static List<Match> find(Selection selection, Ranking ranking, DiverseTopMatches topMatches) throws IOException {
        return new RankedQuery(selection, ranking, topMatches).find();
    }

    /** An event's score before any demotion. */
    static float score(
            SortOrder order,
            TextQuery query,
            Supplier<SearchText> text,
            Event event,
            Ranking ranking,
            long nowSeconds) {
        return order == SortOrder.BEST
                ? query.score(text.get())
                        * ranking.boost(
                                event.kind(), event.createdAt(), KeyHashes.of(event.pubkey()), KeyHashes.of(event.id()))
                : ScoreFormulas.of(order, ranking.engagement, KeyHashes.of(event.id()), event.createdAt(), nowSeconds);
    }

    private List<Match> find() throws IOException {
        List<BufferedChange> bufferedMatches = new ArrayList<>();
        selection.forEachBuffered(bufferedMatches::add);
        for (BufferedChange buffered : bufferedMatches) {
            Change.Add add = (Change.Add) buffered.change;
            topMatches.offer(Match.of(
                    buffered,
                    score(
                            order,
                            selection.search().text(),
                            add.text()::get,
                            add.event(),
                            ranking,
                            selection.nowSeconds)));
        }
        for (Segment segment : selection.view.segments()) {
            SegmentCursor cursor = new SegmentCursor(selection, segment);
            if (cursor.isDone()) {
                continue;
            }
            if (order == SortOrder.BEST) {
                addByText(cursor, segment);
            } else {
                addByEngagement(cursor, segment);
            }
        }
        return topMatches.inOrder();
    }

    private void addByText(SegmentCursor cursor, Segment segment) throws IOException {
        TextMatches text = cursor.text().orElse(null);
        if (text == null) {
            return;
        }
        UpperBounds upperBounds =
                ranking.bounds(segment).map(ScoreBounds::boost).orElse(null);
        for (float minScore = 0; ; ) {
            if (upperBounds != null && topMatches.minCompetitiveScore() > minScore) {
                minScore = topMatches.minCompetitiveScore();
                text.skipBelow(minScore, upperBounds);
            }
            if (!cursor.next()) {
                return;
            }
            ColumnReader columns = cursor.columns();
            int doc = cursor.doc();
            float boost = ranking.boost(
                    KindAuthorSummary.kindIn(columns.summary(doc)),
                    cursor.createdAt(),
                    columns.authorHash(doc),
                    columns.idHash(doc));
            topMatches.offer(Match.of(cursor, text.score() * boost));
        }
    }

    /**
     * An event without engagement scores 0, so it is competitive only while the collector is not full, or if the last
     * match also scores 0 and is no newer.
     */
    private void addByEngagement(SegmentCursor cursor, Segment segment) throws IOException {
        ScoreBounds bounds = ranking.bounds(segment).orElse(null);
        boolean allScoreZero = order == SortOrder.NEW || ranking.equals(Ranking.NONE);
        cursor.skipBy(from -> {
            long newest = segment.times().newestFrom(from);
            if (topMatches.isCompetitive(0, newest) || (bounds == null && !allScoreZero)) {
                return from;
            }
            return bounds == null || allScoreZero
                    ? NO_MORE_DOCS
                    : bounds.next(
                            from,
                            order,
                            ScoreFormulas.minEngagement(
                                    order, topMatches.minCompetitiveScore(), newest, selection.nowSeconds));
        });
        while (cursor.next()) {
            topMatches.offer(Match.of(
                    cursor,
                    ScoreFormulas.of(
                            order,
                            ranking.engagement,
                            cursor.columns().idHash(cursor.doc()),
                            cursor.createdAt(),
                            selection.nowSeconds)));
        }
    }
}
