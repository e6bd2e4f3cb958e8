package dev.millrace.sync;

import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import java.util.function.Supplier;

/**
 * The parts of the local relay that federation uses.
 *
 * @param publicView what an unauthenticated reader may see; nothing else is ever pushed
 * @param trustedView what a trusted peer may see
 */
public record LocalRelay(
        Intake intake,
        EventStore store,
        Control control,
        Supplier<Visibility> publicView,
        Supplier<Visibility> trustedView) {}
