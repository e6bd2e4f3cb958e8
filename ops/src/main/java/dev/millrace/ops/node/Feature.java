package dev.millrace.ops.node;

import dev.millrace.ops.settings.Setting;
import java.util.List;

/** A part of the product: its commands, its settings, and what it adds to a running node. */
public interface Feature {

    /** Objects that picocli can run. Making them must not load Kafka: some commands are only clients. */
    List<Object> commands();

    default List<Setting<?>> settings() {
        return List.of();
    }

    /** If so, it is not attached to a node that only validates. */
    default boolean needsIndex() {
        return true;
    }

    /** Called once the node's log, store and intake exist, and before it takes commands or clients. */
    void attach(Node node) throws Exception;
}
