package dev.millrace.ops.upkeep;

import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Worker;
import java.util.List;

/** Starts the watchers of a node that serves. */
@Internal
public final class Upkeep implements Feature {
    @Override
    public List<Object> commands() {
        return List.of();
    }

    @Override
    public boolean needsIndex() {
        return false;
    }

    @Override
    public void attach(Node node) {
        if (node.address().isEmpty()) {
            return;
        }
        node.embeddedBroker().ifPresent(broker -> node.own(new CleanerWatch(node, broker)));
        if (IdleHeap.canShrink()) {
            node.own(Worker.every(IdleHeap.INTERVAL, "idle-heap", new IdleHeap()::look, node::fail))
                    .start();
        }
    }
}
