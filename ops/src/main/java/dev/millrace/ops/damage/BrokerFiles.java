package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;

/** Checks the embedded broker's log folder by reading its files directly. */
@Internal
public record BrokerFiles(Path root, Topics topics) {
    /** In the order of their names. */
    public List<PartitionFolder> partitions() throws IOException {
        if (!Files.isDirectory(root)) {
            return List.of();
        }
        try (Stream<Path> all = Files.list(root)) {
            return all.sorted()
                    .flatMap(path -> PartitionFolder.of(path).stream())
                    .toList();
        }
    }

    /** For each partition, the offset up to which Kafka has recorded that it is flushed to disk. */
    public Map<TopicPartition, Long> recoveryPoints() throws IOException {
        return CheckpointFiles.offsets(root.resolve(CheckpointFiles.RECOVERY_POINTS))
                .orElse(Map.of());
    }

    /** For each compacted partition, the offset up to which it has been compacted. */
    public Map<TopicPartition, Long> compactedOffsets() throws IOException {
        return CheckpointFiles.offsets(root.resolve(CheckpointFiles.CLEANER_OFFSETS))
                .orElse(Map.of());
    }

    /**
     * Throws {@link LogDamage}, or else applies the fixes that lose nothing acknowledged. It reads only the segments
     * that Kafka may truncate or append to, and those that the index or the validator is about to read.
     */
    public void checkBeforeStart(LocalCopies copies) throws IOException {
        FolderCheck check = new FolderCheck(this, copies, false);
        if (!check.faults().isEmpty()) {
            throw LogDamage.of(check.faults().get(0));
        }
        check.applyFixes();
    }

    /**
     * Checks all segments and returns the faults. It applies fixes only if there are none. The broker must be stopped.
     */
    public List<String> checkAll(LocalCopies copies) throws IOException {
        FolderCheck check = new FolderCheck(this, copies, true);
        if (check.faults().isEmpty()) {
            check.applyFixes();
        }
        return check.faults();
    }

    /**
     * Checks the whole events and control topics, and throws {@link LogDamage} on a fault. It tests {@code stop}
     * between segments.
     */
    public void checkWhileRunning(BooleanSupplier stop) throws IOException {
        for (PartitionFolder folder : partitions()) {
            if (isPermanentTopic(folder.topic()) && !folder.isStray()) {
                // Compaction replaces files concurrently, so a fault counts only if three checks in a row find it.
                Optional<String> fault = firstFault(folder, stop);
                for (int retry = 0; retry < 2 && fault.isPresent(); retry++) {
                    fault = fault.equals(firstFault(folder, stop)) ? fault : Optional.empty();
                }
                if (fault.isPresent()) {
                    throw LogDamage.of(fault.get());
                }
            }
        }
    }

    boolean isPermanentTopic(String topic) {
        return topic.equals(topics.events()) || topic.equals(topics.control());
    }

    String relativeName(SegmentFile segment) {
        return root.getFileName() + "/" + root.relativize(segment.path());
    }

    public String describe(SegmentFile segment, long position) {
        return relativeName(segment) + " fails its checks at byte " + position;
    }

    /**
     * The next segment's base offset, or empty for the last. Unbounded if either is a swap file, which overlaps the
     * segments after it.
     */
    static OptionalLong nextSegmentOffset(List<SegmentFile> segments, int number) {
        if (number + 1 == segments.size()) {
            return OptionalLong.empty();
        }
        boolean overlaps =
                segments.get(number).isSwap() || segments.get(number + 1).isSwap();
        return OptionalLong.of(
                overlaps ? Long.MAX_VALUE : segments.get(number + 1).baseOffset());
    }

    private Optional<String> firstFault(PartitionFolder folder, BooleanSupplier stop) throws IOException {
        List<SegmentFile> segments = folder.segments();
        NavigableMap<Long, Integer> epochs = folder.epochs().orElseGet(TreeMap::new);
        for (int i = 0; i < segments.size() && !stop.getAsBoolean(); i++) {
            SegmentFile segment = segments.get(i);
            try {
                SegmentCheck check = new SegmentCheck(segment, nextSegmentOffset(segments, i), epochs);
                Optional<SegmentCheck.Fault> fault = check.fault().filter(found -> !found.torn());
                if (fault.isPresent()) {
                    return Optional.of(describe(segment, fault.get().position()));
                }
                if (!check.indexIsValid() && i + 1 < segments.size()) {
                    return Optional.of("Kafka's index of " + relativeName(segment) + " is wrong");
                }
            } catch (NoSuchFileException compactedAway) {
                // Compaction has replaced it with a newly checksummed segment.
            }
        }
        return Optional.empty();
    }
}
