package dev.millrace.gateway.media;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds, adds and removes blobs. Changes run one at a time, on the media thread. Safe on any thread. */
@Internal
public final class BlobStore implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BlobStore.class);
    private static final int MAX_WAITING = 256;
    private static final int SWEEP_BATCH = 500;
    private static final Comparator<Blob> FIRST_UPLOADED =
            Comparator.comparingLong(Blob::uploaded).thenComparing(Blob::owner);

    /** A no-op write. Once it is read back, so is everything that other nodes wrote before it. */
    private static final ControlChange READ_BARRIER = ControlChange.remove("relay", "blobs-settled");

    record Stored(Blob blob, boolean isNew) {}

    private final BlobFolder folder;
    private final MediaRules rules;
    private final Control control;
    private final EventStore events;
    private final ExecutorService executor = new ThreadPoolExecutor(
            1, 1, 0, TimeUnit.SECONDS, new ArrayBlockingQueue<>(MAX_WAITING), task -> new Thread(task, "media"));

    public BlobStore(BlobFolder folder, MediaRules rules, Control control, EventStore events) {
        this.folder = folder;
        this.rules = rules;
        this.control = control;
        this.events = events;
    }

    /** Erases banned blobs and those of vanished keys, and finishes what a crash or an outage has left undone. */
    public void sweep() {
        try {
            ControlState state = control.state();
            Map<String, Long> vanished = vanishTimes(Blob.all(state).map(Blob::owner));
            List<Blob> toErase;
            do {
                toErase = Blob.all(control.state())
                        .filter(blob -> isErased(blob, state, vanished))
                        .limit(SWEEP_BATCH)
                        .toList();
            } while (!toErase.isEmpty() && remove(toErase).join() == SWEEP_BATCH);
            if (!folder.marked().isEmpty()) {
                remove(List.of()).join();
            }
            folder.removeAbandoned();
        } catch (Refused | CompletionException unavailable) {
            LOG.debug("The sweep of blobs is put off: {}", unavailable.getMessage());
        } catch (IOException e) {
            LOG.warn("The media folder cannot be swept: {}", e.toString());
        }
    }

    /** The thread is not interrupted, which would close its files. */
    @Override
    public void close() {
        executor.shutdown();
    }

    MediaRules rules() {
        return rules;
    }

    BlobFolder folder() {
        return folder;
    }

    /** The first owner's record, so that a later one cannot change a blob's type. */
    Optional<Blob> find(String sha256) {
        return visible(Blob.withHash(control.state(), sha256)).min(FIRST_UPLOADED);
    }

    /** Newest first. */
    List<Blob> list(String owner) {
        return visible(Blob.ownedBy(control.state(), owner))
                .sorted(Comparator.comparingLong(Blob::uploaded).reversed().thenComparing(Blob::sha256))
                .toList();
    }

    /** Throws {@link Refused} unless the disk has space for that many more bytes. */
    void checkDisk(long bytes) {
        if (folder.freeBytes() - bytes < rules.minFreeBytes()) {
            throw new Refused(Outcome.ERROR, "the relay's disk has no room for uploads");
        }
    }

    /** Throws {@link Refused} if the key has asked to vanish since it allowed the upload, which would undo that request. */
    void checkNotVanished(String key, long authorizedAt) {
        long until = vanishTimes(Stream.of(key)).getOrDefault(key, -1L);
        if (Math.min(authorizedAt, Instant.now().getEpochSecond()) <= until) {
            throw new Refused(
                    Outcome.BLOCKED,
                    "your key has asked to vanish up to the time " + until + "; sign the upload after that");
        }
    }

    /**
     * Completes once the file is on the disk and its record is in the log. Uploading a blob again replaces a damaged
     * file.
     */
    CompletableFuture<Stored> add(IncomingBlob file, String owner, long authorizedAt, String type) {
        return submit(() -> {
            String sha256 = file.finish();
            rules.check(control.state(), owner, sha256, file.size());
            checkNotVanished(owner, authorizedAt);
            List<Blob> existing =
                    visible(Blob.withHash(control.state(), sha256)).toList();
            long uploaded = existing.stream()
                    .filter(blob -> blob.owner().equals(owner))
                    .mapToLong(Blob::uploaded)
                    .findAny()
                    .orElse(Instant.now().getEpochSecond());
            // Only a blob's sole owner may change its type.
            boolean keepsType = type.equals(MediaTypes.UNKNOWN)
                    || existing.stream().anyMatch(blob -> !blob.owner().equals(owner));
            Blob blob = new Blob(
                    sha256,
                    owner,
                    file.size(),
                    uploaded,
                    existing.stream()
                            .min(FIRST_UPLOADED)
                            .filter(any -> keepsType)
                            .map(Blob::type)
                            .orElse(type));
            folder.mark(List.of(sha256));
            folder.store(file);
            control.write(List.of(blob.put())).join();
            folder.resolveMarker(sha256, true);
            return new Stored(blob, existing.isEmpty());
        });
    }

    /** Removes the records, and the files that then have no owner. Completes with the number of records. */
    CompletableFuture<Integer> remove(List<Blob> records) {
        return submit(() -> {
            folder.mark(records.stream().map(Blob::sha256).toList());
            control.write(
                            records.isEmpty()
                                    ? List.of(READ_BARRIER)
                                    : records.stream().map(Blob::remove).toList())
                    .join();
            for (String sha256 : folder.marked()) {
                folder.resolveMarker(
                        sha256, !Blob.withHash(control.state(), sha256).isEmpty());
            }
            return records.size();
        });
    }

    /** A banned key's blobs are hidden, like its events, and come back if the ban is lifted. */
    private Stream<Blob> visible(List<Blob> records) {
        ControlState state = control.state();
        Map<String, Long> vanished = vanishTimes(records.stream().map(Blob::owner));
        return records.stream()
                .filter(blob ->
                        !isErased(blob, state, vanished) && state.permissions().level(blob.owner()) != Level.BANNED);
    }

    private static boolean isErased(Blob blob, ControlState state, Map<String, Long> vanished) {
        return state.get(Blob.BANNED_SECTION, blob.sha256()).isPresent()
                || blob.uploaded() <= vanished.getOrDefault(blob.owner(), -1L);
    }

    private Map<String, Long> vanishTimes(Stream<String> keys) {
        Set<String> owners = keys.collect(Collectors.toSet());
        if (owners.isEmpty()) {
            return Map.of();
        }
        try (Snapshot snapshot = events.snapshot()) {
            return snapshot.vanished(owners);
        }
    }

    private <T> CompletableFuture<T> submit(BlobFolder.Change<T> change) {
        try {
            return CompletableFuture.supplyAsync(
                    () -> {
                        try {
                            return folder.withLock(change);
                        } catch (IOException e) {
                            throw diskFailure(e);
                        }
                    },
                    executor);
        } catch (RejectedExecutionException e) {
            return CompletableFuture.failedFuture(
                    new Refused(Outcome.ERROR, "too many changes are waiting; try again"));
        }
    }

    static Refused diskFailure(IOException cause) {
        LOG.warn("The media folder has failed: {}", cause.toString());
        return new Refused(Outcome.ERROR, "the relay cannot use its media folder; its log has the cause");
    }
}
