package dev.millrace.ops.upkeep;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.schemas.log.KafkaLog;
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
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sizes the embedded broker's log cleaner to its backlog, and measures its lag. It has a thread of its own. */
final class CleanerWatch implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(CleanerWatch.class);
    private static final int TIMEOUT_SECONDS = 15;

    private final EmbeddedBroker broker;
    private final Topics topics;
    private final BrokerFiles files;
    private final Erasure erasure;
    private final Admin admin;
    private final Worker worker;
    private volatile long overdueRecords;

    CleanerWatch(EmbeddedBroker broker, KafkaLog log, BrokerFiles files, Erasure erasure, Consumer<Throwable> fatal) {
        this.broker = broker;
        this.files = files;
        this.erasure = erasure;
        topics = log.topics();
        admin = Admin.create(log.client());
        worker = Worker.every(erasure.maintenanceInterval().dividedBy(2), "cleaner-watch", this::check, fatal);
        worker.start();
    }

    /** How many records on {@code events} should have been compacted by now. Safe on any thread. */
    long overdueRecords() {
        return overdueRecords;
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO); // First, to abort any call that is waiting.
        worker.close();
    }

    private void check() throws IOException, InterruptedException {
        CleanerBacklog backlog;
        try {
            backlog = measure();
        } catch (ExecutionException | TimeoutException e) {
            LOG.debug("The broker did not tell its offsets", e);
            return;
        }
        overdueRecords = backlog.overdueRecords();
        long wantedBytes = backlog.offsetMapBytes(Runtime.getRuntime().maxMemory());
        long mapBytes = broker.cleanerBytes();
        if (wantedBytes > mapBytes || (wantedBytes < mapBytes && wantedBytes == EmbeddedBroker.MIN_CLEANER_BYTES)) {
            broker.resizeCleaner(wantedBytes);
        }
    }

    private CleanerBacklog measure() throws IOException, InterruptedException, ExecutionException, TimeoutException {
        Map<TopicPartition, Long> compacted = files.compactedOffsets();
        long now = System.currentTimeMillis();
        OffsetSpec due = OffsetSpec.forTimestamp(now
                - erasure.compactionInterval()
                        .minus(erasure.maintenanceInterval())
                        .toMillis());
        OffsetSpec overdueSpec =
                OffsetSpec.forTimestamp(now - erasure.period().multipliedBy(3).toMillis());
        List<CleanerBacklog.Partition> partitions = new ArrayList<>();
        for (int number = 0; number < topics.partitions(); number++) {
            TopicPartition partition = new TopicPartition(topics.events(), number);
            long end = offset(partition, OffsetSpec.latest(), 0);
            partitions.add(new CleanerBacklog.Partition(
                    compacted.getOrDefault(partition, 0L),
                    offset(partition, due, end),
                    offset(partition, overdueSpec, end),
                    end));
        }
        return new CleanerBacklog(partitions);
    }

    private long offset(TopicPartition partition, OffsetSpec spec, long ifNone)
            throws InterruptedException, ExecutionException, TimeoutException {
        long offset = requireNonNull(admin.listOffsets(Map.of(partition, spec)).partitionResult(partition))
                .get(TIMEOUT_SECONDS, TimeUnit.SECONDS)
                .offset();
        return offset < 0 ? ifNone : offset;
    }
}
