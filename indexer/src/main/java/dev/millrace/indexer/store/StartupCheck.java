package dev.millrace.indexer.store;

import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import org.apache.lucene.index.CorruptIndexException;
import org.apache.lucene.util.IOUtils;

/**
 * Verifies an index's checksums at startup: the smaller files before it serves, up to a size limit, and the rest in the
 * background. A marker file shows that the check is unfinished. If corruption or a crash leaves the marker behind, the
 * next start verifies everything first, and so rebuilds a corrupt index.
 */
final class StartupCheck implements AutoCloseable {
    /** About one second of reading, from a fast disk. */
    static final long FOREGROUND_BYTES = 1 << 30;

    private static final String MARKER_FILE = "CHECKING";

    private final Path folder;
    private final Queue<String> uncheckedFiles = new ArrayDeque<>();
    private final Worker worker;
    private volatile boolean failed;

    StartupCheck(Path folder, Consumer<Throwable> fatal) {
        this.folder = folder;
        worker = Worker.every(Duration.ofMillis(100), "index-check", this::checkNext, failure -> {
            failed = true;
            fatal.accept(failure);
        });
    }

    /** Verifies the smallest files and queues the rest. If one is corrupt, it throws and queues nothing. */
    void checkInForeground(Collection<String> names, long maxBytes) throws IOException {
        long remainingBytes = Files.exists(folder.resolve(MARKER_FILE)) ? Long.MAX_VALUE : maxBytes;
        List<String> smallestFirst =
                names.stream().sorted(Comparator.comparingLong(this::size)).toList();
        int first = 0;
        while (first < smallestFirst.size() && (remainingBytes -= size(smallestFirst.get(first))) >= 0) {
            first++;
        }
        Checksums.verify(folder, smallestFirst.subList(0, first));
        uncheckedFiles.addAll(smallestFirst.subList(first, smallestFirst.size()));
    }

    /** Starts verifying the queued files in the background. Call it only for an index that will be used. */
    void startBackgroundCheck() throws IOException {
        if (uncheckedFiles.isEmpty()) {
            Files.deleteIfExists(folder.resolve(MARKER_FILE));
        } else {
            Files.write(folder.resolve(MARKER_FILE), new byte[0]);
            IOUtils.fsync(folder, true);
            worker.start();
        }
    }

    /** Makes the next start verify everything first, whatever this check finds. */
    void requireFullCheck() throws IOException {
        failed = true;
        Files.write(folder.resolve(MARKER_FILE), new byte[0]);
    }

    @Override
    public void close() throws IOException {
        worker.close();
        finish();
    }

    private void checkNext() throws IOException {
        String name = uncheckedFiles.poll();
        if (name == null) {
            return;
        }
        try {
            Checksums.verify(folder, List.of(name));
        } catch (NoSuchFileException merged) {
            // Merged away. A merge verifies what it reads.
        } catch (CorruptIndexException e) {
            failed = true;
            throw new IOException("the index is damaged (" + name + "); the next start rebuilds it from the log", e);
        }
        if (uncheckedFiles.isEmpty()) {
            finish();
        }
    }

    private void finish() throws IOException {
        if (!failed) {
            Files.deleteIfExists(folder.resolve(MARKER_FILE));
        }
    }

    private long size(String name) {
        return folder.resolve(name).toFile().length();
    }
}
