package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Precheck;
import dev.millrace.schemas.node.Scorer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * The parts of the local relay that are needed to check the peers' hits.
 *
 * @param scorers parses a search string into its scorer
 * @param resolveNames replaces the names in a search string with keys
 */
@Internal
public record SearchContext(
        EventStore store,
        Control control,
        Precheck precheck,
        Function<String, Scorer> scorers,
        UnaryOperator<String> resolveNames) {}
