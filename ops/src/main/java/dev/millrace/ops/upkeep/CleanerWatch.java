package dev.millrace.ops.upkeep;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sizes the embedded broker's log cleaner to its backlog, and says when that is behind. It has a thread of its own. */
final class CleanerWatch implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(CleanerWatch.class);
    private static final int PATIENCE_SECONDS = 15;

    private final EmbeddedBroker broker;
    private final Topics topics;
    private final BrokerFiles files;
    private final Erasure erasure;
    private final Admin admin;
    private final Worker worker;
    private volatile long overdue;

    CleanerWatch(Node node, EmbeddedBroker broker) {
        this.broker = broker;
        topics = node.log().topics();
        files = new BrokerFiles(node.folder().kafka(), topics);
        erasure = OpenLog.erasure(node.settings());
        admin = Admin.create(node.log().client());
        node.meters()
                .gauge(
                        "millrace.compaction.lag.records",
                        "Records on the events topic that should have been compacted by now",
                        () -> (double) overdue);
        node.report(status -> status.put("compaction_lag_records", overdue));
        worker = Worker.every(erasure.choreInterval().dividedBy(2), "cleaner-watch", this::look, node::fail);
        worker.start();
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO); // First, which ends a call that is waiting.
        worker.close();
    }

    private void look() throws IOException, InterruptedException {
        CleanerBacklog backlog;
        try {
            backlog = measure();
        } catch (ExecutionException | TimeoutException e) {
            LOG.debug("The broker did not tell its offsets", e);
            return;
        }
        overdue = backlog.overdueRecords();
        long wanted = backlog.mapBytes(Runtime.getRuntime().maxMemory());
        long mapBytes = broker.cleanerBytes();
        if (wanted > mapBytes || (wanted < mapBytes && wanted == EmbeddedBroker.LEAST_CLEANER_BYTES)) {
            broker.resizeCleaner(wanted);
        }
    }

    private CleanerBacklog measure() throws IOException, InterruptedException, ExecutionException, TimeoutException {
        Map<TopicPartition, Long> compacted = files.compactedOffsets();
        long now = System.currentTimeMillis();
        OffsetSpec due = OffsetSpec.forTimestamp(now
                - erasure.compactionInterval().minus(erasure.choreInterval()).toMillis());
        OffsetSpec late =
                OffsetSpec.forTimestamp(now - erasure.period().multipliedBy(3).toMillis());
        List<CleanerBacklog.Partition> partitions = new ArrayList<>();
        for (int number = 0; number < topics.partitions(); number++) {
            TopicPartition partition = new TopicPartition(topics.events(), number);
            long end = offset(partition, OffsetSpec.latest(), 0);
            partitions.add(new CleanerBacklog.Partition(
                    compacted.getOrDefault(partition, 0L),
                    offset(partition, due, end),
                    offset(partition, late, end),
                    end));
        }
        return new CleanerBacklog(partitions);
    }

    private long offset(TopicPartition partition, OffsetSpec which, long ifNone)
            throws InterruptedException, ExecutionException, TimeoutException {
        long offset = requireNonNull(admin.listOffsets(Map.of(partition, which)).partitionResult(partition))
                .get(PATIENCE_SECONDS, TimeUnit.SECONDS)
                .offset();
        return offset < 0 ? ifNone : offset;
    }
}
