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

/** What passes with one peer leave for the next, in a small file. Safe on any thread. */
final class PassLog {
    private static final Logger LOG = LoggerFactory.getLogger(PassLog.class);
    private static final int MAX_BYTES = 4096;

    /**
     * The seconds that an unfinished pass has covered for one filter.
     *
     * @param part names the filter, without its times
     * @param began the newest second that counts as covered, which is when the pass began
     * @param reached the oldest
     * @param savedAt the second at which it came so far
     */
    record Checkpoint(long part, long began, long reached, long savedAt) {}

    private final Path file;
    private long addedMillis;
    private long passes;
    private boolean reconciles;
    private Optional<Checkpoint> checkpoint = Optional.empty();
    private long savedAt;

    PassLog(Path file) {
        this.file = file;
        try (InputStream input = Files.newInputStream(file)) {
            JsonNode json = Json.tree(new String(input.readNBytes(MAX_BYTES), UTF_8));
            addedMillis = json.path("added_ms").asLong();
            passes = json.path("passes").asLong();
            reconciles = json.path("reconciles").asBoolean();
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

    synchronized void startAgain(long added) {
        addedMillis = added;
        reconciles = false;
        checkpoint = Optional.empty();
        save();
    }

    synchronized long passes() {
        return passes;
    }

    synchronized void countPass() {
        passes++;
    }

    /** Whether the peer has answered NIP-77, and has not refused it for good since. */
    synchronized boolean reconciles() {
        return reconciles;
    }

    synchronized void reconciles(boolean does) {
        reconciles = does;
    }

    synchronized Optional<Checkpoint> checkpoint(long part) {
        return checkpoint.filter(saved -> saved.part() == part);
    }

    /** It goes to the disk once a second at most. */
    synchronized void reached(Checkpoint next) {
        checkpoint = Optional.of(next);
        if (next.savedAt() != savedAt) {
            savedAt = next.savedAt();
            save();
        }
    }

    synchronized void finished(long part) {
        checkpoint = checkpoint.filter(saved -> saved.part() != part);
    }

    synchronized void save() {
        ObjectNode json =
                Json.object().put("added_ms", addedMillis).put("passes", passes).put("reconciles", reconciles);
        checkpoint.ifPresent(saved -> json.putObject("checkpoint")
                .put("part", saved.part())
                .put("began", saved.began())
                .put("reached", saved.reached())
                .put("saved_at", saved.savedAt()));
        try {
            Path draft = Files.createDirectories(
                            requireNonNull(file.toAbsolutePath().getParent()))
                    .resolve(file.getFileName() + ".new");
            Files.move(Files.writeString(draft, json.toString()), file, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException e) {
            LOG.warn("Cannot write {}: {}", file, e.toString());
        }
    }
}
