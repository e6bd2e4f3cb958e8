package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import dev.millrace.indexer.text.Search;
import java.io.IOException;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.lucene.search.ScoreMode;

/** Finds a search's best matches. */
final class Ranked {

    /** A word in this many events is as common as any: counting on would change little. */
    private static final int MAX_COUNTED = 20_000;

    /** In place of the store's size stands a guess: that a search's commonest word is in about one event of so many. */
    private static final int EVENTS_PER_COMMON_WORD = 8;

    private static final int FEWEST_EVENTS = 16_384;

    private Ranked() {}

    /**
     * A weight for each wanted clause, by its rarity among the events that the reader may see; they add up to 1. Nothing
     * else has a say, not even the size of the store. Lucene's own statistics would tell of private words, and count
     * deleted documents until they are merged away.
     *
     * @param visible selects all that the reader may see
     */
    static float[] weights(Selection visible, Search search) throws IOException {
        float[] weights = new float[search.wanted().size()];
        int[] having = new int[weights.length];
        for (int i = 0; i < weights.length && weights.length > 1; i++) {
            having[i] = having(visible, search.wanted().get(i));
        }
        long events = FEWEST_EVENTS
                + (long) EVENTS_PER_COMMON_WORD * IntStream.of(having).max().orElse(0);
        float sum = 0;
        for (int i = 0; i < weights.length; i++) {
            weights[i] = Relevance.rarity(having[i], events);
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

    private static int having(Selection visible, Search.Clause clause) throws IOException {
        int[] count = {0};
        visible.forEachRecent(recent -> count[0] +=
                Search.isInBody(clause, ((Change.Add) recent.change).text().get()) ? 1 : 0);
        IdentityHashMap<Columns, Conditions.Test> hidden = new IdentityHashMap<>();
        visible.view.forEachWritten(Search.inBody(clause), visible.budget, (columns, doc) -> {
            visible.budget.spend(1);
            boolean shown = columns.expiresAt(doc) > visible.nowSeconds
                    && !hidden.computeIfAbsent(columns, visible::hidden).accepts(doc);
            return (count[0] += shown ? 1 : 0) < MAX_COUNTED;
        });
        return Math.min(count[0], MAX_COUNTED);
    }
}
