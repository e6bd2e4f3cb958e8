package dev.millrace.sync;

import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import java.util.function.Supplier;

/**
 * What federation needs of the relay that it runs in.
 *
 * @param publicView what a reader who has proved nothing may see; no more than that is ever pushed
 * @param trustedView what a trusted peer may see
 */
public record LocalRelay(
        Intake intake,
        EventStore store,
        Control control,
        Supplier<Visibility> publicView,
        Supplier<Visibility> trustedView) {}
