package dev.millrace.ops.repair;

import dev.millrace.ops.node.DataFolder;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.common.utils.Utils;

/**
 * The steps by which a repair changes the data folder. Each is one rename, and while the folder {@code repairing} exists
 * no node starts. So a repair that is cut off has either changed nothing, or can be finished.
 */
record Replacement(DataFolder folder) {
    private static final String NEW_LOG = "new-kafka";
    private static final String WRITING = "writing";
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'").withZone(ZoneOffset.UTC);

    /** Where the report is written. Until {@link #begin} it is a temporary file. */
    Path draft() throws IOException {
        return Files.createDirectories(folder.scratch().resolve("repair"));
    }

    /** Where the embedded broker's new log is built. */
    Path newLog() throws IOException {
        return draft().resolve(NEW_LOG);
    }

    /** Whether a repair was cut off while it wrote to a cluster. It is done again from the start. */
    boolean wasWriting() {
        return Files.exists(work().resolve(WRITING));
    }

    /** Whether a repair was cut off with only {@link #finish} left to do. */
    boolean isBegun() {
        return Files.exists(work()) && !wasWriting();
    }

    /** Before the first write to a cluster. It keeps the draft's files, beside those of an earlier attempt. */
    void beginWriting() throws IOException {
        if (!wasWriting()) {
            Path marker = Files.createDirectory(folder.scratch().resolve("marker"));
            Files.createFile(marker.resolve(WRITING));
            move(marker, work());
        }
        try (Stream<Path> files = Files.list(draft())) {
            for (Path file : files.toList()) {
                Path target = work().resolve(file.getFileName());
                try (OutputStream kept = Files.newOutputStream(
                        target, StandardOpenOption.CREATE, StandardOpenOption.APPEND, StandardOpenOption.SYNC)) {
                    Files.copy(file, kept);
                }
            }
        }
    }

    /** Once the log is whole, or the new one is built. */
    void begin() throws IOException {
        if (wasWriting()) {
            Files.copy(
                    draft().resolve(Report.SUMMARY),
                    work().resolve(Report.SUMMARY),
                    StandardCopyOption.REPLACE_EXISTING);
            Files.delete(work().resolve(WRITING));
        } else {
            move(draft(), work());
        }
    }

    /** Moves the old files aside, and returns where they are. The next start builds the copies again from the log. */
    Path finish() throws IOException {
        for (Path copy : List.of(folder.index(), folder.validator(), folder.control())) {
            moveAside(copy);
        }
        if (Files.exists(work().resolve(NEW_LOG))) {
            moveAside(folder.kafka());
            move(work().resolve(NEW_LOG), folder.kafka());
        }
        Files.deleteIfExists(folder.logFailure());
        Path kept = Files.createDirectories(folder.damaged()).resolve(TIME.format(Instant.now()));
        move(work(), kept);
        return kept;
    }

    private Path work() {
        return folder.unfinishedRepair();
    }

    private void moveAside(Path path) throws IOException {
        if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
            move(path, work().resolve(path.getFileName()));
        }
    }

    private static void move(Path from, Path to) throws IOException {
        Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
        Utils.flushDir(to.getParent());
    }
}
