package dev.millrace.indexer;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.indexer.store.SavedIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.lucene.util.IOUtils;

/** A folder of numbered indexes, and a file that names the one in use. A failed rebuild leaves that file unchanged. */
record IndexFolder(Path root) {
    private static final String POINTER_FILE = "CURRENT";

    Path current() throws IOException {
        Path pointer = root.resolve(POINTER_FILE);
        String name = Files.exists(pointer) ? new String(Files.readAllBytes(pointer), US_ASCII).strip() : "";
        return root.resolve(name.matches("[0-9]{1,9}") ? name : "1");
    }

    Path previous() {
        return root.resolve(SavedIndex.PREVIOUS);
    }

    Path scratchFile() {
        return root.resolve("scratch");
    }

    Path next() throws IOException {
        return root.resolve(
                Integer.toString(Integer.parseInt(current().getFileName().toString()) + 1));
    }

    void makeCurrent(Path index) throws IOException {
        Path temporary = Files.writeString(root.resolve(POINTER_FILE + ".new"), index.getFileName() + "\n");
        IOUtils.fsync(temporary, false);
        Files.move(temporary, root.resolve(POINTER_FILE), StandardCopyOption.ATOMIC_MOVE);
        IOUtils.fsync(root, true);
    }

    void removeOthers() throws IOException {
        Set<Path> kept = Set.of(current(), previous(), root.resolve(POINTER_FILE));
        try (Stream<Path> all = Files.list(Files.createDirectories(root))) {
            IOUtils.rm(all.filter(path -> !kept.contains(path)).toArray(Path[]::new));
        }
    }
}
