package dev.millrace.indexer.store;

import dev.millrace.indexer.text.SortOrder;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Puts a search's matches in their final order. In the default order, an author's further hits are demoted, and then
 * copies of the same text. The first n results are the same whatever the limit.
 */
final class ResultSorter {
    private static final float[] AUTHOR_FACTORS = {1, 0.75f, 0.56f, 0.42f, 0.35f};
    private static final float[] COPY_FACTORS = {1, 0.5f, 0.25f};
    private static final float[] ONE_PER_AUTHOR = {1, 0};
    private static final float[] UNDEMOTED = {1};

    /** Extra matches to fetch, so that a few copies do not force a second search. */
    private static final int EXTRA_MATCHES = 3;

    private static final int GROWTH_FACTOR = 8;

    /** The most extra matches that are fetched in order to get past copies. */
    private static final int MAX_COPIES = 4096;

    /** A hit's entries in the collector's trees and maps take as much memory as this many plain hits. */
    private static final int HIT_MEMORY_FACTOR = 4;

    /** The estimated minimum score admits this many times the wanted hits, since some are hidden or demoted. */
    private static final double ESTIMATE_MARGIN = 3.5;

    private final Selection selection;
    private final QueryMemory memory;
    private final long hitsAlreadyCharged;

    ResultSorter(Selection selection, QueryMemory memory, long hitsAlreadyCharged) {
        this.selection = selection;
        this.memory = memory;
        this.hitsAlreadyCharged = hitsAlreadyCharged;
    }

    static float[] authorFactors(SortOrder order, boolean distinct) {
        return distinct ? ONE_PER_AUTHOR : order == SortOrder.BEST ? AUTHOR_FACTORS : UNDEMOTED;
    }

    /** The score multiplier for a text of which {@code before} copies rank higher. */
    static float copyFactor(int before) {
        return COPY_FACTORS[Math.min(before, COPY_FACTORS.length - 1)];
    }

    List<Match> first(int limit, Ranking ranking) {
        SortOrder order = selection.search().order();
        float[] factors = authorFactors(order, selection.search().distinct());
        if (order != SortOrder.BEST) {
            return find(limit, ranking, TopMatches.After.NOTHING, factors);
        }
        for (long fetchCount = (long) limit + EXTRA_MATCHES;
                ;
                fetchCount = Math.min(GROWTH_FACTOR * fetchCount, (long) limit + MAX_COPIES)) {
            List<Match> found =
                    find((int) Math.min(fetchCount, Integer.MAX_VALUE), ranking, TopMatches.After.NOTHING, factors);
            List<Match> demoted = UncheckedIo.get(() -> demoteCopies(found));
            if (found.size() < fetchCount
                    || fetchCount == (long) limit + MAX_COPIES
                    || Match.ORDER.compare(demoted.get(limit - 1), found.get(found.size() - 1)) <= 0) {
                return demoted.subList(0, Math.min(limit, demoted.size()));
            }
        }
    }

    /**
     * Matches in an order that no ranking changes: by text and age, or for a search sorted by engagement, newest first.
     */
    List<Match> inFixedOrder(int limit, TopMatches.After after) {
        return find(limit, Ranking.NONE, after, UNDEMOTED);
    }

    private List<Match> find(int limit, Ranking ranking, TopMatches.After after, float[] factors) {
        long maxHits =
                Math.min(limit, (long) selection.view.flushedSegments().reader().maxDoc() + selection.view.count());
        return memory.run(selection, hitsAlreadyCharged + HIT_MEMORY_FACTOR * maxHits, () -> {
            float minScore = estimateMinScore(limit, ranking);
            List<Match> found =
                    RankedQuery.find(selection, ranking, new DiverseTopMatches(limit, after, factors, minScore));
            return minScore == 0 || found.size() == limit
                    ? found
                    : RankedQuery.find(selection, ranking, new DiverseTopMatches(limit, after, factors, 0));
        });
    }

    /**
     * Estimates the minimum competitive score. A search that starts from 0 spends most of its time on hits that better
     * ones then displace. An estimate that is too high costs a second search, and changes no result.
     */
    private float estimateMinScore(int limit, Ranking ranking) throws IOException {
        Filter filter = selection.filter;
        boolean isBroad = filter.ids() == null
                && filter.authors() == null
                && filter.tags().isEmpty()
                && filter.since() == 0
                && (filter.kinds() == null || filter.kinds().contains(Kinds.NOTE))
                && selection.search().required().isEmpty();
        long matches = isBroad && selection.search().order() == SortOrder.BEST
                ? selection.preparedText().estimateSingleWordMatches()
                : 0;
        return matches < ESTIMATE_MARGIN * limit
                ? 0
                : ranking.bounds(Collections.max(
                                selection.view.segments(),
                                Comparator.comparingInt(
                                        segment -> segment.reader().maxDoc())))
                        .map(bounds -> bounds.scoreOfBest(ESTIMATE_MARGIN * limit / matches))
                        .orElse(0f);
    }

    private static List<Match> demoteCopies(List<Match> found) throws IOException {
        // Columns are read fastest in the order of their documents.
        Integer[] positions = new Integer[found.size()];
        Arrays.setAll(positions, position -> position);
        Arrays.sort(
                positions,
                Comparator.comparingLong(position -> found.get(position).identity()));
        int[] hashes = new int[positions.length];
        for (int position : positions) {
            hashes[position] = found.get(position).copyHash();
        }
        Map<Integer, Integer> seen = new HashMap<>();
        List<Match> demoted = new ArrayList<>(found);
        for (int position = 0; position < hashes.length; position++) {
            int before = hashes[position] == 0 ? 0 : seen.merge(hashes[position], 1, Integer::sum) - 1;
            if (before > 0) {
                demoted.set(
                        position,
                        found.get(position).withScore(found.get(position).score() * copyFactor(before)));
            }
        }
        demoted.sort(Match.ORDER);
        return demoted;
    }
}
