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
 * One check of a stopped broker's folder. A fault in events, control or Kafka's metadata needs a repair. Whatever else
 * is wrong can be cut off or built again, since no acknowledgement rests on it.
 */
final class FolderCheck {
    private static final Logger LOG = LoggerFactory.getLogger(FolderCheck.class);
    private static final String METADATA = "__cluster_metadata";

    private interface Mending {
        void run() throws IOException;
    }

    private final BrokerFiles files;
    private final LocalCopies copies;
    private final boolean allSegments;
    private final Map<TopicPartition, Long> recoveryPoints;
    private final List<String> faults = new ArrayList<>();
    private final List<Mending> mendings = new ArrayList<>();
    private final Map<TopicPartition, Long> ends = new HashMap<>();

    /** Checks the folder, and changes nothing. */
    FolderCheck(BrokerFiles files, LocalCopies copies, boolean allSegments) throws IOException {
        this.files = files;
        this.copies = copies;
        this.allSegments = allSegments;
        recoveryPoints = files.recoveryPoints();
        for (PartitionFolder folder : files.partitions()) {
            if (!folder.isStray()) {
                check(folder);
            } else if (files.isLasting(folder.topic())) {
                faults.add("Kafka has disowned the folder of " + folder);
            }
        }
        checkEnds();
        checkStarts();
        for (String name : Checkpoints.OF_OFFSETS) {
            if (Checkpoints.offsets(files.root().resolve(name)).isEmpty()) {
                faults.add("Kafka's " + name + " is garbled");
            }
        }
    }

    List<String> faults() {
        return faults;
    }

    void mend() throws IOException {
        for (Mending mending : mendings) {
            mending.run();
        }
    }

    private void check(PartitionFolder folder) throws IOException {
        TopicPartition partition = new TopicPartition(folder.topic(), folder.partition());
        boolean lasting = files.isLasting(folder.topic());
        boolean vital = lasting || folder.topic().equals(METADATA);
        if (folder.hasGarbledMetadata() || folder.epochs().isEmpty()) {
            faults.add("Kafka's notes on " + folder + " are garbled");
        }
        if (lasting && folder.lacksSegment()) {
            faults.add("a segment of " + folder + " is missing");
        }
        for (SegmentFile snapshot : folder.snapshots()) {
            checkSnapshot(snapshot);
        }
        NavigableMap<Long, Integer> epochs = folder.epochs().orElseGet(TreeMap::new);
        List<SegmentFile> segments = folder.segments();
        long from = firstToCheck(partition);
        for (int i = 0; i < segments.size(); i++) {
            SegmentFile segment = segments.get(i);
            OptionalLong successor = BrokerFiles.successor(segments, i);
            // Kafka also recovers, and so may cut, any segment that has no index.
            if (successor.orElse(Long.MAX_VALUE) <= from && Files.exists(segment.beside(".index"))) {
                continue;
            }
            SegmentCheck check = new SegmentCheck(segment, successor, epochs);
            ends.put(partition, check.nextOffset());
            SegmentCheck.Fault fault = check.fault().orElse(null);
            if (fault != null && vital && !fault.torn()) {
                faults.add(files.describe(segment, fault.position()));
            } else if (fault != null) {
                mendings.add(() -> cut(folder, segment, fault));
            } else if (!check.indexIsSound()) {
                mendings.add(segment::removeIndexes);
            }
        }
    }

    private long firstToCheck(TopicPartition partition) {
        if (allSegments || partition.topic().equals(files.topics().control())) {
            return 0;
        }
        long recovered = recoveryPoints.getOrDefault(partition, 0L);
        return partition.topic().equals(files.topics().events())
                ? Math.min(recovered, copies.firstUnread(partition.partition()))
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

    /** This also tells a torn tail from one that was acknowledged, and notices a folder that is gone. */
    private void checkEnds() {
        Map<TopicPartition, Long> known = new HashMap<>(copies.furthest(files.topics()));
        recoveryPoints.forEach((partition, offset) -> {
            if (files.isLasting(partition.topic())) {
                known.merge(partition, offset, Math::max);
            }
        });
        known.forEach((partition, offset) -> {
            Long end = ends.get(partition);
            if (offset > 0 && end == null) {
                faults.add("the files of " + partition + " are missing (or log.prefix has changed)");
            } else if (end != null && offset > end) {
                faults.add(partition + " is sound only up to offset " + end + ", and had reached " + offset);
            }
        });
        boolean used = ends.entrySet().stream()
                .anyMatch(end -> files.isLasting(end.getKey().topic()) && end.getValue() > 0);
        boolean described = ends.getOrDefault(new TopicPartition(METADATA, 0), 0L) > 0
                && Files.exists(files.root().resolve("meta.properties"));
        if (used && !described) {
            faults.add("Kafka's metadata is missing");
        }
    }

    /** Compaction never moves a partition's start. Kafka would hide what lies before it, and delete that in time. */
    private void checkStarts() throws IOException {
        Checkpoints.offsets(files.root().resolve(Checkpoints.LOG_STARTS))
                .orElse(Map.of())
                .forEach((partition, offset) -> {
                    if (offset > 0 && files.isLasting(partition.topic())) {
                        faults.add("Kafka takes " + partition + " to begin at offset " + offset);
                    }
                });
    }

    private void cut(PartitionFolder folder, SegmentFile segment, SegmentCheck.Fault fault) throws IOException {
        if (!fault.torn()) {
            LOG.warn(
                    "{}, and is cut there. It holds nothing that was acknowledged",
                    files.describe(segment, fault.position()));
            folder.removeEpochs();
        }
        segment.cutAt(fault.position());
    }
}
