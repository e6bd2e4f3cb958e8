package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import java.util.TreeSet;

/** The index schema: the settings that decide what is indexed. An index of another shape has to be rebuilt. */
public record Shape(Rules rules) {

    /** Increment it when documents or text analysis change. Every index is then rebuilt. */
    private static final int FORMAT = 4;

    /** Equal for indexes of the same shape. */
    public String fingerprint() {
        return Json.array()
                .add(FORMAT)
                .add(new TreeSet<>(rules.indexedTags()).toString())
                .add(new TreeSet<>(rules.searchTags()).toString())
                .toString();
    }

    /** Throws {@link Refused} if the filter names a tag that is not indexed. */
    public void checkAnswers(Filter filter) {
        for (String tag : filter.tags().keySet()) {
            if (!rules.indexes(tag)) {
                throw new Refused(Outcome.UNSUPPORTED, "this relay does not index the tag " + Json.excerpt(tag));
            }
        }
    }
}
