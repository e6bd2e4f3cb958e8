package dev.millrace.ops.backup;

import dev.millrace.gateway.media.Blob;
import dev.millrace.gateway.media.BlobFolder;
import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.nio.file.Files;
import java.security.DigestInputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Reads the blobs that the log references, for a backup or for {@code verify}, while uploads and deletions go on. */
record BlobFiles(BlobFolder folder, Control control) {
    private static final int CHUNK_BYTES = 1 << 20;

    /**
     * Passes on each blob in pieces. One that is damaged is passed on too, since it may be the only copy.
     *
     * @param faults is called with each blob that is missing or damaged
     * @return the records of the blobs that were deleted before they could be read
     */
    List<Blob> read(ControlState state, Consumer<BackupItem> chunks, Consumer<String> faults) {
        List<Blob> deleted = new ArrayList<>();
        Blob.all(state).map(Blob::sha256).distinct().forEach(sha256 -> {
            try {
                if (!read(sha256, chunks).equals(sha256)) {
                    faults.accept("the blob " + folder.path(sha256) + " does not have its hash");
                }
            } catch (IOException e) {
                if (isOwned(sha256)) {
                    faults.accept("a blob cannot be read: " + Errors.describe(e));
                } else {
                    deleted.addAll(Blob.withHash(state, sha256));
                }
            }
        });
        return deleted;
    }

    void verify(Consumer<String> differences) throws IOException {
        read(control.state(), chunk -> {}, differences);
        if (folder.exists()) {
            folder.forEachUnmarked(sha256 -> {
                if (!isOwned(sha256) && Files.exists(folder.path(sha256))) {
                    differences.accept("the blob " + folder.path(sha256) + " has no owner in the log");
                }
            });
        }
    }

    private boolean isOwned(String sha256) {
        return !Blob.withHash(control.state(), sha256).isEmpty();
    }

    /** Returns the file's actual hash. */
    private String read(String sha256, Consumer<BackupItem> chunks) throws IOException {
        try (DigestInputStream file =
                new DigestInputStream(Files.newInputStream(folder.path(sha256)), Sha256.newDigest())) {
            for (boolean last = false; !last; ) {
                byte[] bytes = file.readNBytes(CHUNK_BYTES);
                last = bytes.length < CHUNK_BYTES;
                chunks.accept(new BackupItem.OfBlob(sha256, last, bytes));
            }
            return Hex.encode(file.getMessageDigest().digest());
        }
    }
}
