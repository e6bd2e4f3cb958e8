package dev.millrace.gateway.media;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The blobs' files. Each is stored at {@code ab/abcd…}, by its hash, and uploads are written under {@code incoming}
 * first.
 *
 * <p>A file and its record cannot change atomically. So a marker is created under {@code unsettled} before either
 * changes, and is removed when they agree. Only a file with a marker is ever deleted, so a relay that is pointed at
 * another's folder destroys nothing.
 */
@Internal
public record BlobFolder(Path root) {
    /** A process cannot wait for a file lock that it holds itself. */
    private static final Object PROCESS_LOCK = new Object();

    private static final Duration ABANDONED_AFTER = Duration.ofMinutes(10);

    interface Change<T> {
        T apply() throws IOException;
    }

    public void create() throws IOException {
        Files.createDirectories(incoming());
        Files.createDirectories(unsettled());
    }

    public boolean exists() {
        return Files.isDirectory(unsettled());
    }

    public Path path(String sha256) {
        return root.resolve(sha256.substring(0, 2)).resolve(sha256);
    }

    public IncomingBlob createUpload() throws IOException {
        return new IncomingBlob(Files.createTempFile(incoming(), "upload", ""));
    }

    /** Moves an upload into place. Returns once the file and its directory entry are flushed to disk. */
    public void store(IncomingBlob blob) throws IOException {
        Path target = path(blob.finish());
        Path folder = requireNonNull(target.getParent());
        if (!Files.isDirectory(folder)) {
            Files.createDirectories(folder);
            flush(root);
        }
        Files.move(blob.file(), target, StandardCopyOption.ATOMIC_MOVE);
        flush(folder);
    }

    /**
     * Visits the hash of each blob that has a file and is not being changed. A file may be gone by its visit. It reads
     * only names, since {@link Files#walk} fails on a file that is moved or deleted meanwhile.
     */
    public void forEachUnmarked(Consumer<String> action) throws IOException {
        try (DirectoryStream<Path> folders = Files.newDirectoryStream(root, "[0-9a-f][0-9a-f]")) {
            for (Path folder : folders) {
                if (Files.isDirectory(folder)) {
                    hashesIn(folder).stream()
                            .filter(hash -> hash.startsWith(name(folder)))
                            .filter(hash -> !Files.exists(unsettled().resolve(hash)))
                            .forEach(action);
                }
            }
        }
    }

    long freeBytes() {
        return root.toFile().getUsableSpace();
    }

    /** Runs while no other thread or node changes the folder. */
    <T> T withLock(Change<T> change) throws IOException {
        synchronized (PROCESS_LOCK) {
            try (FileChannel file = FileChannel.open(
                            root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
                    FileLock lock = file.lock()) {
                return change.apply();
            }
        }
    }

    void mark(Collection<String> hashes) throws IOException {
        for (String hash : hashes) {
            Files.write(unsettled().resolve(hash), new byte[0]);
        }
        flush(unsettled());
    }

    List<String> marked() throws IOException {
        return hashesIn(unsettled());
    }

    void resolveMarker(String sha256, boolean isOwned) throws IOException {
        if (!isOwned && Files.deleteIfExists(path(sha256))) {
            flush(requireNonNull(path(sha256).getParent()));
        }
        Files.deleteIfExists(unsettled().resolve(sha256));
    }

    /** Deletes the partial uploads that a crashed node left. A live upload is written to at least once a minute. */
    void removeAbandoned() throws IOException {
        long cutoffMillis = System.currentTimeMillis() - ABANDONED_AFTER.toMillis();
        try (DirectoryStream<Path> files = Files.newDirectoryStream(incoming())) {
            for (Path file : files) {
                if (file.toFile().lastModified() < cutoffMillis) {
                    Files.deleteIfExists(file);
                }
            }
        }
    }

    private Path incoming() {
        return root.resolve("incoming");
    }

    private Path unsettled() {
        return root.resolve("unsettled");
    }

    private static List<String> hashesIn(Path folder) throws IOException {
        try (Stream<Path> files = Files.list(folder)) {
            return files.map(BlobFolder::name).filter(Hex::isKey).toList();
        }
    }

    private static String name(Path file) {
        return String.valueOf(file.getFileName());
    }

    private static void flush(Path folder) throws IOException {
        try (FileChannel directory = FileChannel.open(folder)) {
            directory.force(true);
        }
    }
}
