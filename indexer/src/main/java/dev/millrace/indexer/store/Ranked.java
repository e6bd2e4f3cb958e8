package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import dev.millrace.indexer.text.Search;
import java.io.IOException;
import java.util.List;
import org.apache.lucene.search.ScoreMode;

/** Finds a search's best matches. */
final class Ranked {

    /** A word in this many events is as common as any: counting on would change little. */
    private static final int MAX_COUNTED = 20_000;

    private Ranked() {}

    /**
     * A weight for each wanted clause, by its rarity; they add up to 1. Lucene's own statistics count deleted documents
     * until they are merged away, and would rank differently after a rebuild.
     */
    static float[] weights(View view, Search search) throws IOException {
        float[] weights = new float[search.wanted().size()];
        long events = Long.highestOneBit(view.written().reader().numDocs() + view.count() + 1024L);
        float sum = 0;
        for (int i = 0; i < weights.length; i++) {
            weights[i] = weights.length == 1
                    ? 1
                    : Relevance.rarity(having(view, search.wanted().get(i)), 2 * events);
            sum += weights[i];
        }
        for (int i = 0; i < weights.length; i++) {
            weights[i] /= sum;
        }
        return weights;
    }

    static List<Match> find(Selection selection, Search search, float[] weights, int limit, Top.After after)
            throws IOException {
        Top top = new Top(limit, after);
        selection.forEachRecent(recent -> {
            Change.Add add = (Change.Add) recent.change;
            top.offer(Match.of(
                    recent,
                    Relevance.rank(
                            search.score(add.text().get(), weights), add.event().createdAt())));
        });
        selection.prepareSearch(search, weights, ScoreMode.COMPLETE);
        for (Segment segment : selection.view.segments()) {
            Cursor cursor = new Cursor(selection, segment, selection.filter.until());
            while (!cursor.isDone()) {
                cursor.requireScore(Relevance.leastScore(top.lowestScore(), cursor.newestLeft()));
                if (!cursor.next()) {
                    break;
                }
                float rank = Relevance.rank(cursor.score(), cursor.createdAt());
                if (top.admits(rank, cursor.createdAt())) {
                    top.offer(Match.of(cursor, rank));
                }
            }
        }
        return top.inOrder();
    }

    private static int having(View view, Search.Clause clause) throws IOException {
        int[] count = {0};
        view.forEachRecentEvent(
                any -> true,
                (recent, add) -> count[0] += Search.isInBody(clause, add.text().get()) ? 1 : 0);
        view.forEachWritten(Search.inBody(clause), (segment, doc) -> ++count[0] < MAX_COUNTED);
        return Math.min(count[0], MAX_COUNTED);
    }
}
