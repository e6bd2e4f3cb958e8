package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Precheck;
import dev.millrace.schemas.node.Scorer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * What checking the peers' hits needs of the relay that asks.
 *
 * @param scorers parses a search
 * @param withKeys puts keys in place of the names in a search
 */
@Internal
public record HomeRelay(
        EventStore store,
        Control control,
        Precheck precheck,
        Function<String, Scorer> scorers,
        UnaryOperator<String> withKeys) {}
