package dev.millrace.indexer.store;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.text.Snippets;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Scorer;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

/** Scores a peer's hits for one search. Immutable. */
record EventScorer(
        ParsedSearch search, EventMatcher matcher, List<String> searchTags, Function<SearchText, Float> scores)
        implements Scorer {
    @Override
    public Optional<Float> score(Event event) {
        return Optional.of(SearchText.of(event, searchTags))
                .filter(matcher::matches)
                .map(scores);
    }

    @Override
    public List<Snapshot.Fragment> snippet(Event event) {
        return Snippets.of(event, search.text(), searchTags);
    }

    @Override
    public List<Snapshot.RankedHit> demote(
            List<Snapshot.RankedHit> bestFirst, Predicate<Snapshot.RankedHit> isDemoted) {
        float[] authorFactors = ResultSorter.authorFactors(search.order(), search.distinct());
        if (authorFactors.length == 1) {
            return bestFirst;
        }
        Map<String, Integer> authors = new HashMap<>();
        Map<Integer, Integer> copies = new HashMap<>();
        List<Snapshot.RankedHit> kept = new ArrayList<>();
        for (Snapshot.RankedHit result : bestFirst) {
            Event event = result.hit().event();
            int copyHash = search.order() == SortOrder.BEST
                    ? SearchText.of(event, searchTags).copyHash()
                    : 0;
            float factor =
                    authorFactors[Math.min(authors.merge(event.pubkey(), 1, Integer::sum), authorFactors.length) - 1]
                            * ResultSorter.copyFactor(copyHash == 0 ? 0 : copies.merge(copyHash, 1, Integer::sum) - 1);
            if (factor > 0) {
                kept.add(
                        isDemoted.test(result)
                                ? result
                                : new Snapshot.RankedHit(result.hit(), factor * result.score(), result.snippet()));
            }
        }
        return kept;
    }
}
