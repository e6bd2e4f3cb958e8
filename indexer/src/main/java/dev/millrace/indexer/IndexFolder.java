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

/** Holds numbered indexes, and a file that names the one in use. A rebuild that dies leaves that file as it was. */
record IndexFolder(Path root) {
    private static final String POINTER = "CURRENT";

    Path current() throws IOException {
        Path pointer = root.resolve(POINTER);
        String name = Files.exists(pointer) ? new String(Files.readAllBytes(pointer), US_ASCII).strip() : "";
        return root.resolve(name.matches("[0-9]{1,9}") ? name : "1");
    }

    Path previous() {
        return root.resolve(SavedIndex.PREVIOUS);
    }

    Path scratch() {
        return root.resolve("scratch");
    }

    Path next() throws IOException {
        return root.resolve(
                Integer.toString(Integer.parseInt(current().getFileName().toString()) + 1));
    }

    void makeCurrent(Path index) throws IOException {
        Path draft = Files.writeString(root.resolve(POINTER + ".new"), index.getFileName() + "\n");
        IOUtils.fsync(draft, false);
        Files.move(draft, root.resolve(POINTER), StandardCopyOption.ATOMIC_MOVE);
        IOUtils.fsync(root, true);
    }

    void removeOthers() throws IOException {
        Set<Path> kept = Set.of(current(), previous(), root.resolve(POINTER));
        try (Stream<Path> all = Files.list(Files.createDirectories(root))) {
            IOUtils.rm(all.filter(path -> !kept.contains(path)).toArray(Path[]::new));
        }
    }
}
