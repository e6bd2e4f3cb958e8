package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Scorer;
import dev.millrace.schemas.node.Snapshot;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Scores events that the index does not hold. All words weigh the same, since how rare one is here says little of
 * another relay. The weights add up to 1, as the index's do, so the scores can be compared. Immutable.
 */
@Internal
public final class EventScorer implements Scorer {
    private final Search search;
    private final List<String> searchTags;
    private final float[] weights;

    public EventScorer(String text, List<String> searchTags) {
        this.searchTags = searchTags;
        search = Search.parse(text);
        weights = new float[search.wanted().size()];
        Arrays.fill(weights, 1f / weights.length);
    }

    @Override
    public Optional<Float> score(Event event) {
        SearchText text = SearchText.of(event, searchTags);
        if (!search.matches(text)) {
            return Optional.empty();
        }
        return Optional.of(search.newestFirst() ? 0 : Relevance.rank(search.score(text, weights), event.createdAt()));
    }

    @Override
    public List<Snapshot.Fragment> snippet(Event event) {
        return Snippets.of(event, search, searchTags);
    }
}
