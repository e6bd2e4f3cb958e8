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

/** The embedded broker's folder, checked without the broker's help. */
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

    /** For each partition, an offset up to which Kafka has noted that it is on the disk. */
    public Map<TopicPartition, Long> recoveryPoints() throws IOException {
        return Checkpoints.offsets(root.resolve(Checkpoints.RECOVERY_POINTS)).orElse(Map.of());
    }

    /** For each partition that has been compacted, the offset up to which. */
    public Map<TopicPartition, Long> compactedOffsets() throws IOException {
        return Checkpoints.offsets(root.resolve(Checkpoints.COMPACTED)).orElse(Map.of());
    }

    /**
     * Throws {@link LogDamage}, or else mends what costs nothing that was acknowledged. It reads only the segments that
     * Kafka may cut or append to, and those that the index or the validator is about to read.
     */
    public void checkBeforeStart(LocalCopies copies) throws IOException {
        FolderCheck check = new FolderCheck(this, copies, false);
        if (!check.faults().isEmpty()) {
            throw LogDamage.of(check.faults().get(0));
        }
        check.mend();
    }

    /** The same for all segments. It returns the faults, and mends only if there are none. The broker must be stopped. */
    public List<String> checkAll(LocalCopies copies) throws IOException {
        FolderCheck check = new FolderCheck(this, copies, true);
        if (check.faults().isEmpty()) {
            check.mend();
        }
        return check.faults();
    }

    /** Reads all of events and control, and throws {@link LogDamage}. It gives up between segments when told to. */
    public void checkWhileRunning(BooleanSupplier stop) throws IOException {
        for (PartitionFolder folder : partitions()) {
            if (isLasting(folder.topic()) && !folder.isStray()) {
                // Compaction replaces files meanwhile, so a fault counts only if it is seen again and again.
                Optional<String> fault = firstFault(folder, stop);
                for (int again = 0; again < 2 && fault.isPresent(); again++) {
                    fault = fault.equals(firstFault(folder, stop)) ? fault : Optional.empty();
                }
                if (fault.isPresent()) {
                    throw LogDamage.of(fault.get());
                }
            }
        }
    }

    boolean isLasting(String topic) {
        return topic.equals(topics.events()) || topic.equals(topics.control());
    }

    String name(SegmentFile segment) {
        return root.getFileName() + "/" + root.relativize(segment.path());
    }

    public String describe(SegmentFile segment, long position) {
        return name(segment) + " fails its checks at byte " + position;
    }

    /** A swap file overlaps the segments after it. */
    static OptionalLong successor(List<SegmentFile> segments, int number) {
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
                SegmentCheck check = new SegmentCheck(segment, successor(segments, i), epochs);
                Optional<SegmentCheck.Fault> fault = check.fault().filter(found -> !found.torn());
                if (fault.isPresent()) {
                    return Optional.of(describe(segment, fault.get().position()));
                }
                if (!check.indexIsSound() && i + 1 < segments.size()) {
                    return Optional.of("Kafka's index of " + name(segment) + " is wrong");
                }
            } catch (NoSuchFileException compactedAway) {
                // What took its place has a new CRC.
            }
        }
        return Optional.empty();
    }
}
