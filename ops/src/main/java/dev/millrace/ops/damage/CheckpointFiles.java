package dev.millrace.ops.damage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/** Parses Kafka's checkpoint files: a version, a count, and that many lines. Kafka stops if one is corrupt. */
final class CheckpointFiles {
    static final String RECOVERY_POINTS = "recovery-point-offset-checkpoint";

    static final String CLEANER_OFFSETS = "cleaner-offset-checkpoint";
    static final String LOG_START_OFFSETS = "log-start-offset-checkpoint";
    /** The checkpoint files that map partitions to offsets. */
    static final List<String> OFFSET_FILES =
            List.of(RECOVERY_POINTS, "replication-offset-checkpoint", CLEANER_OFFSETS, LOG_START_OFFSETS);

    private CheckpointFiles() {}

    /** Empty if the file is corrupt. */
    static Optional<Map<TopicPartition, Long>> offsets(Path file) throws IOException {
        return rows(file, "[\\w.-]+ [0-9]{1,5} [0-9]{1,18}")
                .map(rows -> rows.stream()
                        .collect(Collectors.toMap(
                                row -> new TopicPartition(row.get(0), Integer.parseInt(row.get(1))),
                                row -> Long.valueOf(row.get(2)),
                                Math::min)));
    }

    /** Each line's fields. Empty if the file is corrupt; a missing file has no lines. */
    static Optional<List<List<String>>> rows(Path file, String pattern) throws IOException {
        List<String> lines = text(file).orElse("").lines().toList();
        if (lines.isEmpty()) {
            return Optional.of(List.of());
        }
        boolean valid = lines.size() >= 2
                && lines.subList(0, 2).equals(List.of("0", Integer.toString(lines.size() - 2)))
                && lines.stream().skip(2).allMatch(line -> line.matches(pattern));
        return valid
                ? Optional.of(lines.stream()
                        .skip(2)
                        .map(line -> List.of(line.split(" ", -1)))
                        .toList())
                : Optional.empty();
    }

    static Optional<String> text(Path file) throws IOException {
        return Files.exists(file) ? Optional.of(Files.readString(file, ISO_8859_1)) : Optional.empty();
    }
}
