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
 * Checks an index's files at a start: the smaller ones before it serves, and beyond a bound the rest while it does. A file marks
 * the check as unfinished. If damage or a crash leaves that behind, the next start checks everything first, and so rebuilds.
 */
final class StartCheck implements AutoCloseable {
    /** A second's worth, from a good disk. */
    static final long FIRST_BYTES = 1 << 30;

    private static final String UNFINISHED = "CHECKING";

    private final Path folder;
    private final Queue<String> left = new ArrayDeque<>();
    private final Worker worker;
    private volatile boolean failed;

    StartCheck(Path folder, Consumer<Throwable> fatal) {
        this.folder = folder;
        worker = Worker.every(Duration.ofMillis(100), "index-check", this::checkNext, failure -> {
            failed = true;
            fatal.accept(failure);
        });
    }

    /** Throws if one of the first is damaged, and then leaves none for later. */
    void checkFirst(Collection<String> names, long mostBytes) throws IOException {
        long room = Files.exists(folder.resolve(UNFINISHED)) ? Long.MAX_VALUE : mostBytes;
        List<String> smallestFirst =
                names.stream().sorted(Comparator.comparingLong(this::size)).toList();
        int first = 0;
        while (first < smallestFirst.size() && (room -= size(smallestFirst.get(first))) >= 0) {
            first++;
        }
        Checksums.verify(folder, smallestFirst.subList(0, first));
        left.addAll(smallestFirst.subList(first, smallestFirst.size()));
    }

    /** Only for an index that is taken into use. */
    void checkRest() throws IOException {
        if (left.isEmpty()) {
            Files.deleteIfExists(folder.resolve(UNFINISHED));
        } else {
            Files.write(folder.resolve(UNFINISHED), new byte[0]);
            IOUtils.fsync(folder, true);
            worker.start();
        }
    }

    /** Has the next start check everything, whatever this check finds. */
    void distrust() throws IOException {
        failed = true;
        Files.write(folder.resolve(UNFINISHED), new byte[0]);
    }

    @Override
    public void close() throws IOException {
        worker.close();
        finish();
    }

    private void checkNext() throws IOException {
        String name = left.poll();
        if (name == null) {
            return;
        }
        try {
            Checksums.verify(folder, List.of(name));
        } catch (NoSuchFileException merged) {
            // A merge checks what it reads.
        } catch (CorruptIndexException e) {
            failed = true;
            throw new IOException("the index is damaged (" + name + "); the next start rebuilds it from the log", e);
        }
        if (left.isEmpty()) {
            finish();
        }
    }

    private void finish() throws IOException {
        if (!failed) {
            Files.deleteIfExists(folder.resolve(UNFINISHED));
        }
    }

    private long size(String name) {
        return folder.resolve(name).toFile().length();
    }
}
