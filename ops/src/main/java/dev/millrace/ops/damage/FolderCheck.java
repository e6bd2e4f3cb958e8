package dev.millrace.ops.damage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One check of a stopped broker's folder. A fault in events, control or Kafka's metadata needs a repair. Anything else
 * can be truncated or rebuilt, since no acknowledgement depends on it.
 */
final class FolderCheck {
    private static final Logger LOG = LoggerFactory.getLogger(FolderCheck.class);
    private static final String METADATA_TOPIC = "__cluster_metadata";

    private interface Fix {
        void run() throws IOException;
    }

    private final BrokerFiles files;
    private final LocalCopies copies;
    private final boolean allSegments;
    private final Map<TopicPartition, Long> recoveryPoints;
    private final List<String> faults = new ArrayList<>();
    private final List<Fix> fixes = new ArrayList<>();
    private final Map<TopicPartition, Long> endOffsets = new HashMap<>();

    /** Checks the folder, and changes nothing. */
    FolderCheck(BrokerFiles files, LocalCopies copies, boolean allSegments) throws IOException {
        this.files = files;
        this.copies = copies;
        this.allSegments = allSegments;
        recoveryPoints = files.recoveryPoints();
        for (PartitionFolder folder : files.partitions()) {
            if (!folder.isStray()) {
                check(folder);
            } else if (files.isPermanentTopic(folder.topic())) {
                faults.add("Kafka has disowned the folder of " + folder);
            }
        }
        checkEndOffsets();
        checkStartOffsets();
        for (String name : CheckpointFiles.OFFSET_FILES) {
            if (CheckpointFiles.offsets(files.root().resolve(name)).isEmpty()) {
                faults.add("Kafka's " + name + " is garbled");
            }
        }
    }

    List<String> faults() {
        return faults;
    }

    void applyFixes() throws IOException {
        for (Fix fix : fixes) {
            fix.run();
        }
    }

    private void check(PartitionFolder folder) throws IOException {
        TopicPartition partition = new TopicPartition(folder.topic(), folder.partition());
        boolean permanent = files.isPermanentTopic(folder.topic());
        boolean critical = permanent || folder.topic().equals(METADATA_TOPIC);
        if (folder.hasCorruptMetadata() || folder.epochs().isEmpty()) {
            faults.add("Kafka's notes on " + folder + " are garbled");
        }
        if (permanent && folder.isMissingSegment()) {
            faults.add("a segment of " + folder + " is missing");
        }
        for (SegmentFile snapshot : folder.snapshots()) {
            checkSnapshot(snapshot);
        }
        NavigableMap<Long, Integer> epochs = folder.epochs().orElseGet(TreeMap::new);
        List<SegmentFile> segments = folder.segments();
        long from = firstOffsetToCheck(partition);
        for (int i = 0; i < segments.size(); i++) {
            SegmentFile segment = segments.get(i);
            OptionalLong nextSegmentOffset = BrokerFiles.nextSegmentOffset(segments, i);
            // Kafka also recovers, and so may truncate, any segment that has no index.
            if (nextSegmentOffset.orElse(Long.MAX_VALUE) <= from && Files.exists(segment.sibling(".index"))) {
                continue;
            }
            SegmentCheck check = new SegmentCheck(segment, nextSegmentOffset, epochs);
            endOffsets.put(partition, check.nextOffset());
            SegmentCheck.Fault fault = check.fault().orElse(null);
            if (fault != null && critical && !fault.torn()) {
                faults.add(files.describe(segment, fault.position()));
            } else if (fault != null) {
                fixes.add(() -> truncate(folder, segment, fault));
            } else if (!check.indexIsValid()) {
                fixes.add(segment::removeIndexes);
            }
        }
    }

    private long firstOffsetToCheck(TopicPartition partition) {
        if (allSegments || partition.topic().equals(files.topics().control())) {
            return 0;
        }
        long recovered = recoveryPoints.getOrDefault(partition, 0L);
        return partition.topic().equals(files.topics().events())
                ? Math.min(recovered, copies.firstUnreadOffset(partition.partition()))
                : recovered;
    }

    private void checkSnapshot(SegmentFile snapshot) throws IOException {
        snapshot.read(new SegmentFile.Visitor() {
            @Override
            public void batch(long position, ByteBuffer bytes) {}

            @Override
            public void gap(long position, ByteBuffer bytes, boolean last) {
                faults.add(files.describe(snapshot, position));
            }
        });
    }

    /**
     * Checks that each partition reaches the offset that it is known to have had. This distinguishes a torn write from
     * a lost tail that was acknowledged, and detects a missing folder.
     */
    private void checkEndOffsets() {
        Map<TopicPartition, Long> known = new HashMap<>(copies.highestOffsets(files.topics()));
        recoveryPoints.forEach((partition, offset) -> {
            if (files.isPermanentTopic(partition.topic())) {
                known.merge(partition, offset, Math::max);
            }
        });
        known.forEach((partition, offset) -> {
            Long end = endOffsets.get(partition);
            if (offset > 0 && end == null) {
                faults.add("the files of " + partition + " are missing (or log.prefix has changed)");
            } else if (end != null && offset > end) {
                faults.add(partition + " is sound only up to offset " + end + ", and had reached " + offset);
            }
        });
        boolean hasRecords = endOffsets.entrySet().stream()
                .anyMatch(end -> files.isPermanentTopic(end.getKey().topic()) && end.getValue() > 0);
        boolean hasMetadata = endOffsets.getOrDefault(new TopicPartition(METADATA_TOPIC, 0), 0L) > 0
                && Files.exists(files.root().resolve("meta.properties"));
        if (hasRecords && !hasMetadata) {
            faults.add("Kafka's metadata is missing");
        }
    }

    /**
     * Checks that the log start offsets of events and control are 0, since compaction never moves them. Kafka would
     * hide earlier records, and eventually delete them.
     */
    private void checkStartOffsets() throws IOException {
        CheckpointFiles.offsets(files.root().resolve(CheckpointFiles.LOG_START_OFFSETS))
                .orElse(Map.of())
                .forEach((partition, offset) -> {
                    if (offset > 0 && files.isPermanentTopic(partition.topic())) {
                        faults.add("Kafka takes " + partition + " to begin at offset " + offset);
                    }
                });
    }

    private void truncate(PartitionFolder folder, SegmentFile segment, SegmentCheck.Fault fault) throws IOException {
        if (!fault.torn()) {
            LOG.warn(
                    "{}, and is cut there. It holds nothing that was acknowledged",
                    files.describe(segment, fault.position()));
            folder.removeEpochs();
        }
        segment.truncateTo(fault.position());
    }
}
