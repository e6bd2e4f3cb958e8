package dev.millrace.ops.node;

import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import java.util.List;

/** A pluggable part of the product: its commands, its settings, and the wiring of its parts into a running node. */
public interface Feature {

    /** Objects that picocli can run. Making them must not load Kafka: some commands are only clients. */
    List<Object> commands();

    default List<Setting<?>> settings() {
        return List.of();
    }

    /**
     * Adds any problems with its settings, beyond the syntax of each value. It starts nothing and writes nothing.
     *
     * @param state the relay's stored rules, as far as they are known
     */
    @Internal
    default void check(Settings settings, ControlState state, Findings findings) {}

    /** If true, the feature is not attached to a node that only validates. */
    default boolean needsIndex() {
        return true;
    }

    /** Called once the node's log, store and intake exist, and before it accepts commands or clients. */
    void attach(Node node) throws Exception;
}
