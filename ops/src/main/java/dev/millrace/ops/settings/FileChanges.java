package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;
import java.nio.file.Path;

/**
 * Tells when to read a watched file again. A change counts once the file has stood still between two checks, since half of a
 * file may be valid too. For one thread at a time.
 */
@Internal
public final class FileChanges {
    private String lastRead = "";
    private String lastSeen = "";

    public boolean isDue(Path file) {
        String stamp = SettingsFile.stamp(file);
        boolean settled = stamp.equals(lastSeen);
        lastSeen = stamp;
        return settled && !stamp.equals(lastRead);
    }

    /** {@code stamp} is the file's from before it was read. */
    public void loaded(String stamp) {
        lastRead = stamp;
    }

    /** The file that was due is broken, and is not due again until it changes. */
    public void rejected() {
        lastRead = lastSeen;
    }
}
