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
 * Compares what the log and the index have under each key. Observations go to files by the key's hash and are compared
 * a file at a time, so only a 256th of them is in memory. One thread owns it.
 */
final class LogIndexComparison implements AutoCloseable {
    private static final int BUCKETS = 256;

    private enum Observation {
        LOGGED,
        ERASED,
        INDEXED,
        CHANGED
    }

    private record EventDigest(String id, String digest, long expiresAt) {}

    private final Path folder;
    private final Map<Path, BufferedWriter> buckets = new HashMap<>();

    LogIndexComparison(Path scratch) throws IOException {
        folder = Files.createTempDirectory(scratch, "verify");
    }

    void addLogged(LogKey key, String id, byte[] json, long expiresAt) {
        append(Observation.LOGGED, key, id + " " + digest(json) + " " + expiresAt);
    }

    void addErased(LogKey key) {
        append(Observation.ERASED, key, "");
    }

    void addIndexed(LogKey key, String id, byte[] json) {
        append(Observation.INDEXED, key, id + " " + digest(json));
    }

    /** Excludes a key that was written during the comparison, since the index may or may not have had that entry. */
    void addChanged(LogKey key) {
        append(Observation.CHANGED, key, "");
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
        Map<String, EventDigest> logged = new HashMap<>();
        Map<String, List<EventDigest>> indexed = new HashMap<>();
        try (Stream<String> lines = Files.lines(bucket)) {
            lines.map(line -> line.split(" ", -1)).forEach(fields -> {
                String key = fields[1];
                switch (Observation.valueOf(fields[0])) {
                    case LOGGED -> logged.put(key, new EventDigest(fields[2], fields[3], Long.parseLong(fields[4])));
                    case ERASED -> logged.remove(key);
                    case INDEXED ->
                        indexed.computeIfAbsent(key, first -> new ArrayList<>(1))
                                .add(new EventDigest(fields[2], fields[3], Event.NEVER));
                    case CHANGED -> {
                        logged.remove(key);
                        indexed.remove(key);
                    }
                }
            });
        }
        long events = logged.size();
        indexed.forEach((key, copies) -> copies.forEach(copy -> {
            EventDigest original = logged.get(key);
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

    private void append(Observation type, LogKey key, String details) {
        Path bucket = folder.resolve(Integer.toString(Math.floorMod(key.hashCode(), BUCKETS)));
        try {
            BufferedWriter writer = buckets.get(bucket);
            if (writer == null) {
                writer = Files.newBufferedWriter(bucket);
                buckets.put(bucket, writer);
            }
            writer.write(type + " " + key + " " + details + "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String digest(byte[] json) {
        return Hex.encode(Sha256.of(json), 0, 8);
    }
}
