package dev.millrace.ops.upkeep;

import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Worker;
import java.util.List;

/** Starts a serving node's memory maintenance tasks. */
@Internal
public final class UpkeepFeature implements Feature {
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
        node.embeddedBroker().ifPresent(broker -> watchCleaner(node, broker));
        if (IdleHeap.canShrink()) {
            node.own(Worker.every(IdleHeap.INTERVAL, "idle-heap", new IdleHeap()::maybeShrink, node::fail))
                    .start();
        }
    }

    private static void watchCleaner(Node node, EmbeddedBroker broker) {
        BrokerFiles files = new BrokerFiles(node.folder().kafka(), node.log().topics());
        CleanerWatch watch =
                node.own(new CleanerWatch(broker, node.log(), files, OpenLog.erasure(node.settings()), node::fail));
        node.meters()
                .gauge(
                        "millrace.compaction.lag.records",
                        "Records on the events topic that should have been compacted by now",
                        () -> (double) watch.overdueRecords());
        node.report(status -> status.put("compaction_lag_records", watch.overdueRecords()));
    }
}
