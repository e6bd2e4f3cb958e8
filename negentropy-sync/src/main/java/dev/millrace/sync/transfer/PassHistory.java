package dev.millrace.sync.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The state that persists between passes with one peer, in a small JSON file. Safe on any thread. */
final class PassHistory {
    private static final Logger LOG = LoggerFactory.getLogger(PassHistory.class);
    private static final int MAX_BYTES = 4096;

    /**
     * The time range that an unfinished pass has covered for one filter.
     *
     * @param partKey identifies the filter, ignoring its time bounds
     * @param startSecond the newest covered second, which is when the pass began
     * @param oldestCoveredSecond the oldest covered second
     * @param savedAt when this checkpoint was made, in seconds
     */
    record Checkpoint(long partKey, long startSecond, long oldestCoveredSecond, long savedAt) {}

    private final Path file;
    private long addedMillis;
    private long passes;
    private boolean supportsNegentropy;
    private Optional<Checkpoint> checkpoint = Optional.empty();
    private long savedAt;

    PassHistory(Path file) {
        this.file = file;
        try (InputStream input = Files.newInputStream(file)) {
            JsonNode json = Json.tree(new String(input.readNBytes(MAX_BYTES), UTF_8));
            addedMillis = json.path("added_ms").asLong();
            passes = json.path("passes").asLong();
            supportsNegentropy = json.path("reconciles").asBoolean();
            checkpoint = Optional.ofNullable(json.get("checkpoint"))
                    .map(saved -> new Checkpoint(
                            saved.path("part").asLong(),
                            saved.path("began").asLong(),
                            saved.path("reached").asLong(),
                            saved.path("saved_at").asLong()));
        } catch (NoSuchFileException e) {
            LOG.debug("Starting {}", file);
        } catch (IOException | Refused e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }

    synchronized long addedMillis() {
        return addedMillis;
    }

    synchronized void reset(long added) {
        addedMillis = added;
        supportsNegentropy = false;
        checkpoint = Optional.empty();
        save();
    }

    synchronized long passes() {
        return passes;
    }

    synchronized void countPass() {
        passes++;
    }

    /** Whether the peer has answered NIP-77, and has not permanently refused it since. */
    synchronized boolean supportsNegentropy() {
        return supportsNegentropy;
    }

    synchronized void supportsNegentropy(boolean supported) {
        supportsNegentropy = supported;
    }

    synchronized Optional<Checkpoint> checkpoint(long partKey) {
        return checkpoint.filter(saved -> saved.partKey() == partKey);
    }

    /** Updates the checkpoint. Writes the file at most once a second. */
    synchronized void updateCheckpoint(Checkpoint next) {
        checkpoint = Optional.of(next);
        if (next.savedAt() != savedAt) {
            savedAt = next.savedAt();
            save();
        }
    }

    synchronized void clearCheckpoint(long partKey) {
        checkpoint = checkpoint.filter(saved -> saved.partKey() != partKey);
    }

    synchronized void save() {
        ObjectNode json =
                Json.object().put("added_ms", addedMillis).put("passes", passes).put("reconciles", supportsNegentropy);
        checkpoint.ifPresent(saved -> json.putObject("checkpoint")
                .put("part", saved.partKey())
                .put("began", saved.startSecond())
                .put("reached", saved.oldestCoveredSecond())
                .put("saved_at", saved.savedAt()));
        try {
            Path temporaryFile = Files.createDirectories(
                            requireNonNull(file.toAbsolutePath().getParent()))
                    .resolve(file.getFileName() + ".new");
            Files.move(Files.writeString(temporaryFile, json.toString()), file, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException e) {
            LOG.warn("Cannot write {}: {}", file, e.toString());
        }
    }
}
