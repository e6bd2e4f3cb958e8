package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;
import java.nio.file.Path;

/**
 * Decides when to reload a watched file. A change counts once the file is the same at two checks in a row, since a
 * half-written file may be valid too. For one thread at a time.
 */
@Internal
public final class FileChanges {
    private String lastReadStamp = "";
    private String lastSeenStamp = "";

    public boolean isDue(Path file) {
        String stamp = SettingsFile.stamp(file);
        boolean stable = stamp.equals(lastSeenStamp);
        lastSeenStamp = stamp;
        return stable && !stamp.equals(lastReadStamp);
    }

    /** Records a successful load. {@code stamp} must have been taken before the file was read. */
    public void loaded(String stamp) {
        lastReadStamp = stamp;
    }

    /** Records that the file was invalid. It is not due again until it changes. */
    public void rejected() {
        lastReadStamp = lastSeenStamp;
    }
}
