package dev.millrace.ops.backup;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.LogKey;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.file.PathUtils;

/**
 * What the log and the index hold under each key. The notes go to files by the key's hash and are compared a file at a
 * time, so memory holds only a 256th of them. One thread owns it.
 */
final class Comparison implements AutoCloseable {
    private static final int BUCKETS = 256;

    private enum Note {
        LOGGED,
        ERASED,
        INDEXED,
        CHANGED
    }

    private record Copy(String id, String digest, long expiresAt) {}

    private final Path folder;
    private final Map<Path, BufferedWriter> buckets = new HashMap<>();

    Comparison(Path scratch) throws IOException {
        folder = Files.createTempDirectory(scratch, "verify");
    }

    void logged(LogKey key, String id, byte[] json, long expiresAt) {
        note(Note.LOGGED, key, id + " " + digest(json) + " " + expiresAt);
    }

    void erased(LogKey key) {
        note(Note.ERASED, key, "");
    }

    void indexed(LogKey key, String id, byte[] json) {
        note(Note.INDEXED, key, id + " " + digest(json));
    }

    /** The key has an entry that the index may or may not have had. */
    void changed(LogKey key) {
        note(Note.CHANGED, key, "");
    }

    /** Returns how many of the log's events were compared. */
    long finish(long nowSeconds, Consumer<String> differences) throws IOException {
        long events = 0;
        for (Map.Entry<Path, BufferedWriter> bucket : buckets.entrySet()) {
            bucket.getValue().close();
            events += compare(bucket.getKey(), nowSeconds, differences);
        }
        return events;
    }

    @Override
    public void close() throws IOException {
        buckets.values().forEach(IOUtils::closeQuietly);
        PathUtils.deleteDirectory(folder);
    }

    private static long compare(Path bucket, long nowSeconds, Consumer<String> differences) throws IOException {
        Map<String, Copy> logged = new HashMap<>();
        Map<String, List<Copy>> indexed = new HashMap<>();
        try (Stream<String> lines = Files.lines(bucket)) {
            lines.map(line -> line.split(" ", -1)).forEach(words -> {
                String key = words[1];
                switch (Note.valueOf(words[0])) {
                    case LOGGED -> logged.put(key, new Copy(words[2], words[3], Long.parseLong(words[4])));
                    case ERASED -> logged.remove(key);
                    case INDEXED ->
                        indexed.computeIfAbsent(key, first -> new ArrayList<>(1))
                                .add(new Copy(words[2], words[3], Event.NEVER));
                    case CHANGED -> {
                        logged.remove(key);
                        indexed.remove(key);
                    }
                }
            });
        }
        long events = logged.size();
        indexed.forEach((key, copies) -> copies.forEach(copy -> {
            Copy original = logged.get(key);
            if (original == null || !original.id.equals(copy.id)) {
                differences.accept(copy.id + " is in the index, and the log does not hold it, or only once");
            } else if (!requireNonNull(logged.remove(key)).digest.equals(copy.digest)) {
                differences.accept(copy.id + " has other bytes in the index than in the log");
            }
        }));
        logged.values().stream()
                .filter(missing -> missing.expiresAt > nowSeconds)
                .forEach(missing -> differences.accept(missing.id + " is in the log, and not in the index"));
        return events;
    }

    private void note(Note note, LogKey key, String details) {
        Path bucket = folder.resolve(Integer.toString(Math.floorMod(key.hashCode(), BUCKETS)));
        try {
            BufferedWriter writer = buckets.get(bucket);
            if (writer == null) {
                writer = Files.newBufferedWriter(bucket);
                buckets.put(bucket, writer);
            }
            writer.write(note + " " + key + " " + details + "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String digest(byte[] json) {
        return Hex.encode(Sha256.of(json), 0, 8);
    }
}
