package dev.millrace.validator.ledger;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.file.Path;
import org.rocksdb.NativeLibraryLoader;

/** RocksDB's native library, which the ledger needs. */
@Internal
public final class RocksDbLibrary {
    private RocksDbLibrary() {}

    /**
     * Unpacks it into the folder and loads it, unless it is loaded or installed. It may be tried again after a failure.
     */
    public static void load(Path folder) throws IOException {
        NativeLibraryLoader.getInstance().loadLibrary(folder.toString());
    }
}
