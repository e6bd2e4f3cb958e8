package dev.millrace.ops.backup;

import dev.millrace.gateway.media.BlobFolder;
import dev.millrace.gateway.media.IncomingBlob;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reassembles a backup's blobs from their pieces, in the media folder. One thread owns it. */
final class BlobRestorer implements AutoCloseable {
    private final BlobFolder folder;
    private final Consumer<String> warnings;
    private @Nullable IncomingBlob file;
    private String sha256 = "";

    BlobRestorer(BlobFolder folder, Consumer<String> warnings) {
        this.folder = folder;
        this.warnings = warnings;
    }

    void add(BackupItem.OfBlob chunk) {
        try {
            if (file == null || !chunk.sha256().equals(sha256)) {
                close(); // A blob whose read failed during the backup has no last piece.
                folder.create();
                file = folder.createUpload();
                sha256 = chunk.sha256();
            }
            file.write(chunk.bytes());
            if (chunk.last() && file.finish().equals(sha256)) {
                folder.store(file);
            } else if (chunk.last()) {
                warnings.accept("The blob " + sha256 + " was damaged before the backup, and is left out");
            }
        } catch (IOException e) {
            throw new Failure("cannot write to the media folder: " + Errors.describe(e));
        }
    }

    @Override
    public void close() throws IOException {
        if (file != null) {
            file.close();
        }
    }
}
