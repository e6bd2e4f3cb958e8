package dev.millrace.indexer;

import dev.millrace.indexer.store.SavedIndex;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.lucene.util.IOUtils;

/** The indexes in a node's index folder, for the code that checks or repairs the log. */
@Internal
public record SavedIndexes(Path root) {
    /** The index that was in use, if its last commit can be read. */
    public Optional<SavedIndex> current() throws IOException {
        return SavedIndex.in(new IndexFolder(root).current());
    }

    /** The index that the current one is being built to replace. */
    public Optional<SavedIndex> previous() {
        return SavedIndex.in(new IndexFolder(root).previous());
    }

    /** Whether startup found an unusable index, which is kept until the log is known to be complete. */
    public boolean hasPrevious() {
        return Files.exists(new IndexFolder(root).previous());
    }

    public void removePrevious() throws IOException {
        IOUtils.rm(new IndexFolder(root).previous());
    }
}
