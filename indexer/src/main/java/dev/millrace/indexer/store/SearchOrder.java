package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Order;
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
 * Puts a search's matches in their final order. In the default order a run of one author's hits moves down, and then so do
 * the copies of one text. The first so many of an order are the same however many are asked for.
 */
final class SearchOrder {
    private static final float[] AUTHOR_FACTORS = {1, 0.75f, 0.56f, 0.42f, 0.35f};
    private static final float[] COPY_FACTORS = {1, 0.5f, 0.25f};
    private static final float[] ONE_EACH = {1, 0};
    private static final float[] UNDEMOTED = {1};

    /** A few copies should not take a second search. */
    private static final int SPARE = 3;

    private static final int GROWTH = 8;

    /** It looks past this many copies, and no more, for something else to show. */
    private static final int MOST_COPIES = 4096;

    /** A hit's entries in the trees and maps here weigh as much as this many hits. */
    private static final int WEIGHT = 4;

    /** A guess at the least score leaves this many times the wanted hits, since some are hidden or demoted. */
    private static final double GUESS_MARGIN = 3.5;

    private final Selection selection;
    private final QueryMemory memory;
    private final long earlierHits;

    SearchOrder(Selection selection, QueryMemory memory, long earlierHits) {
        this.selection = selection;
        this.memory = memory;
        this.earlierHits = earlierHits;
    }

    static float[] authorFactors(Order order, boolean distinct) {
        return distinct ? ONE_EACH : order == Order.BEST ? AUTHOR_FACTORS : UNDEMOTED;
    }

    /** What a text is worth that has been seen so often before. */
    static float copyFactor(int before) {
        return COPY_FACTORS[Math.min(before, COPY_FACTORS.length - 1)];
    }

    List<Match> first(int limit, Ranking ranking) {
        Order order = selection.search().order();
        float[] factors = authorFactors(order, selection.search().distinct());
        if (order != Order.BEST) {
            return find(limit, ranking, Top.After.NOTHING, factors);
        }
        for (long wanted = (long) limit + SPARE; ; wanted = Math.min(GROWTH * wanted, (long) limit + MOST_COPIES)) {
            List<Match> found = find((int) Math.min(wanted, Integer.MAX_VALUE), ranking, Top.After.NOTHING, factors);
            List<Match> demoted = Io.get(() -> demoteCopies(found));
            if (found.size() < wanted
                    || wanted == (long) limit + MOST_COPIES
                    || Match.ORDER.compare(demoted.get(limit - 1), found.get(found.size() - 1)) <= 0) {
                return demoted.subList(0, Math.min(limit, demoted.size()));
            }
        }
    }

    /** In an order that never changes: by text and age, or for a search that goes by responses, newest first. */
    List<Match> fixed(int limit, Top.After after) {
        return find(limit, Ranking.NONE, after, UNDEMOTED);
    }

    private List<Match> find(int limit, Ranking ranking, Top.After after, float[] factors) {
        long most = Math.min(limit, (long) selection.view.written().reader().maxDoc() + selection.view.count());
        return memory.run(selection, earlierHits + WEIGHT * most, () -> {
            float floor = guessLeastScore(limit, ranking);
            List<Match> found = Ranked.find(selection, ranking, new Leaders(limit, after, factors, floor));
            return floor == 0 || found.size() == limit
                    ? found
                    : Ranked.find(selection, ranking, new Leaders(limit, after, factors, 0));
        });
    }

    /**
     * A search that starts from 0 spends most of its time on hits that better ones then displace. A guess that is too
     * high costs a second search, and changes no result.
     */
    private float guessLeastScore(int limit, Ranking ranking) throws IOException {
        Filter filter = selection.filter;
        boolean isBroad = filter.ids() == null
                && filter.authors() == null
                && filter.tags().isEmpty()
                && filter.since() == 0
                && (filter.kinds() == null || filter.kinds().contains(Kinds.NOTE))
                && selection.search().required().isEmpty();
        long matches = isBroad && selection.search().order() == Order.BEST
                ? selection.preparedText().matchesOfOneWord()
                : 0;
        return matches < GUESS_MARGIN * limit
                ? 0
                : ranking.bounds(Collections.max(
                                selection.view.segments(),
                                Comparator.comparingInt(
                                        segment -> segment.reader().maxDoc())))
                        .map(bounds -> bounds.scoreOfBest(GUESS_MARGIN * limit / matches))
                        .orElse(0f);
    }

    private static List<Match> demoteCopies(List<Match> found) throws IOException {
        // Columns are read fastest in the order of their documents.
        Integer[] places = new Integer[found.size()];
        Arrays.setAll(places, place -> place);
        Arrays.sort(places, Comparator.comparingLong(place -> found.get(place).identity()));
        int[] hashes = new int[places.length];
        for (int place : places) {
            hashes[place] = found.get(place).copyHash();
        }
        Map<Integer, Integer> seen = new HashMap<>();
        List<Match> demoted = new ArrayList<>(found);
        for (int place = 0; place < hashes.length; place++) {
            int before = hashes[place] == 0 ? 0 : seen.merge(hashes[place], 1, Integer::sum) - 1;
            if (before > 0) {
                demoted.set(place, found.get(place).withScore(found.get(place).score() * copyFactor(before)));
            }
        }
        demoted.sort(Match.ORDER);
        return demoted;
    }
}
