package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Precheck;
import dev.millrace.schemas.node.Scorer;
import java.util.function.Function;

/**
 * What checking the peers' hits needs of the relay that asks.
 *
 * @param scorers parses a search
 */
@Internal
public record HomeRelay(EventStore store, Control control, Precheck precheck, Function<String, Scorer> scorers) {}
