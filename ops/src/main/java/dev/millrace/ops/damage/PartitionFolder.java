package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The folder in which Kafka keeps one partition. */
@Internal
public record PartitionFolder(Path path, String topic, int partition) {
    /** Kafka renames a folder to "stray" when its metadata no longer lists the topic. */
    private static final Pattern NAME = Pattern.compile("(.+)-([0-9]{1,5})(\\.[0-9a-f]{32}-stray)?");

    private static final Pattern METADATA = Pattern.compile("version: 0\\s+topic_id: ([\\w-]{22})\\s*");
    private static final String EPOCH_CHECKPOINT = "leader-epoch-checkpoint";

    static Optional<PartitionFolder> of(Path path) {
        Matcher name = NAME.matcher(path.getFileName().toString());
        return Files.isDirectory(path) && name.matches()
                ? Optional.of(new PartitionFolder(path, name.group(1), Integer.parseInt(name.group(2))))
                : Optional.empty();
    }

    public boolean isStray() {
        return path.toString().endsWith("-stray");
    }

    /** Oldest first. */
    public List<SegmentFile> segments() throws IOException {
        return files("[0-9]{20}\\.log(\\.swap)?");
    }

    /** Empty if partition.metadata is missing or corrupt. */
    public Optional<String> topicId() throws IOException {
        return CheckpointFiles.text(path.resolve("partition.metadata"))
                .map(METADATA::matcher)
                .filter(Matcher::matches)
                .map(text -> text.group(1));
    }

    /** Kafka does not start with a corrupt partition.metadata. It recreates a missing one. */
    boolean hasCorruptMetadata() throws IOException {
        return Files.exists(path.resolve("partition.metadata")) && topicId().isEmpty();
    }

    /** The metadata log's snapshots. */
    List<SegmentFile> snapshots() throws IOException {
        return files("[0-9]{20}-[0-9]{10}\\.checkpoint");
    }

    /**
     * Whether a segment is missing. Only for a topic that is compacted and has no retention limit. Compaction renames a
     * segment before it deletes the segment's index.
     */
    public boolean isMissingSegment() throws IOException {
        Set<Long> present =
                files("[0-9]{20}\\.log.*").stream().map(SegmentFile::baseOffset).collect(Collectors.toSet());
        return (!present.isEmpty() && !present.contains(0L))
                || files("[0-9]{20}\\.index").stream().anyMatch(index -> !present.contains(index.baseOffset()));
    }

    /** Each leader epoch, by its first offset. Empty if the file is corrupt. */
    Optional<NavigableMap<Long, Integer>> epochs() throws IOException {
        return CheckpointFiles.rows(path.resolve(EPOCH_CHECKPOINT), "[0-9]{1,9} [0-9]{1,18}")
                .map(rows -> {
                    NavigableMap<Long, Integer> epochs = new TreeMap<>();
                    rows.forEach(row -> epochs.put(Long.valueOf(row.get(1)), Integer.valueOf(row.get(0))));
                    return epochs;
                });
    }

    void removeEpochs() throws IOException {
        Files.deleteIfExists(path.resolve(EPOCH_CHECKPOINT));
    }

    private List<SegmentFile> files(String pattern) throws IOException {
        Pattern name = Pattern.compile(pattern);
        try (Stream<Path> files = Files.list(path)) {
            return files.filter(
                            file -> name.matcher(file.getFileName().toString()).matches())
                    .sorted()
                    .map(SegmentFile::new)
                    .toList();
        }
    }

    @Override
    public String toString() {
        return topic + "-" + partition;
    }
}
