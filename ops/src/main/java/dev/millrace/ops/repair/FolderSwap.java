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
 * The steps by which a repair changes the data folder. Each is one rename, and no node starts while the folder
 * {@code repairing} exists. So an interrupted repair has either changed nothing, or can be finished.
 */
record FolderSwap(DataFolder folder) {
    private static final String NEW_LOG = "new-kafka";
    private static final String WRITING_MARKER = "writing";
    private static final DateTimeFormatter TIMESTAMP_FORMAT =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'").withZone(ZoneOffset.UTC);

    /** Where the report is written. Until {@link #commit} it is a temporary folder. */
    Path stagingFolder() throws IOException {
        return Files.createDirectories(folder.scratch().resolve("repair"));
    }

    /** Where the embedded broker's new log is built. */
    Path newLog() throws IOException {
        return stagingFolder().resolve(NEW_LOG);
    }

    /** Whether a repair was interrupted while it wrote to a cluster. It is done again from the start. */
    boolean wasWriting() {
        return Files.exists(workFolder().resolve(WRITING_MARKER));
    }

    /** Whether a repair was interrupted with only {@link #finish} left to do. */
    boolean isReadyToFinish() {
        return Files.exists(workFolder()) && !wasWriting();
    }

    /** Call it before the first write to a cluster. It appends the draft's files to those of any earlier attempt. */
    void beginWriting() throws IOException {
        if (!wasWriting()) {
            Path marker = Files.createDirectory(folder.scratch().resolve("marker"));
            Files.createFile(marker.resolve(WRITING_MARKER));
            move(marker, workFolder());
        }
        try (Stream<Path> files = Files.list(stagingFolder())) {
            for (Path file : files.toList()) {
                Path target = workFolder().resolve(file.getFileName());
                try (OutputStream kept = Files.newOutputStream(
                        target, StandardOpenOption.CREATE, StandardOpenOption.APPEND, StandardOpenOption.SYNC)) {
                    Files.copy(file, kept);
                }
            }
        }
    }

    /** Call it once the log is repaired, or the new one is built. */
    void commit() throws IOException {
        if (wasWriting()) {
            Files.copy(
                    stagingFolder().resolve(RepairReport.SUMMARY_FILE),
                    workFolder().resolve(RepairReport.SUMMARY_FILE),
                    StandardCopyOption.REPLACE_EXISTING);
            Files.delete(workFolder().resolve(WRITING_MARKER));
        } else {
            move(stagingFolder(), workFolder());
        }
    }

    /** Moves the old files aside, and returns where they are. The next start builds the copies again from the log. */
    Path finish() throws IOException {
        for (Path copy : List.of(folder.index(), folder.validator(), folder.controlCopy())) {
            moveAside(copy);
        }
        if (Files.exists(workFolder().resolve(NEW_LOG))) {
            moveAside(folder.kafka());
            move(workFolder().resolve(NEW_LOG), folder.kafka());
        }
        Files.deleteIfExists(folder.logFailureMarker());
        Path kept = Files.createDirectories(folder.damaged()).resolve(TIMESTAMP_FORMAT.format(Instant.now()));
        move(workFolder(), kept);
        return kept;
    }

    private Path workFolder() {
        return folder.unfinishedRepairMarker();
    }

    private void moveAside(Path path) throws IOException {
        if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
            move(path, workFolder().resolve(path.getFileName()));
        }
    }

    private static void move(Path from, Path to) throws IOException {
        Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
        Utils.flushDir(to.getParent());
    }
}
