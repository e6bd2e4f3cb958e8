package dev.millrace.ops.backup;

import dev.millrace.gateway.media.BlobFolder;
import dev.millrace.gateway.media.IncomingBlob;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Puts a backup's pieces of blobs together in the media folder. One thread owns it. */
final class BlobRestoration implements AutoCloseable {
    private final BlobFolder folder;
    private final Consumer<String> warnings;
    private @Nullable IncomingBlob file;
    private String sha256 = "";

    BlobRestoration(BlobFolder folder, Consumer<String> warnings) {
        this.folder = folder;
        this.warnings = warnings;
    }

    void add(Item.OfBlob piece) {
        try {
            if (file == null || !piece.sha256().equals(sha256)) {
                close(); // One whose reading failed has no last piece.
                folder.create();
                file = folder.receive();
                sha256 = piece.sha256();
            }
            file.write(piece.bytes());
            if (piece.last() && file.finish().equals(sha256)) {
                folder.keep(file);
            } else if (piece.last()) {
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
