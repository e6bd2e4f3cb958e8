package dev.millrace.validator.screening;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ExpiringCounts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps {@link ExpiringCounts} in a mapped file. They survive a kill, and a power cut loses only the latest. */
@Internal
public final class CountsFile {
    private static final Logger LOG = LoggerFactory.getLogger(CountsFile.class);

    private CountsFile() {}

    /** The file is made at the first use. If it cannot be, the counts are kept in memory. */
    public static ExpiringCounts at(Path file) {
        return new ExpiringCounts(() -> {
            try {
                return map(file);
            } catch (IOException e) {
                LOG.warn("Cannot use {}, so its counts will not outlast a restart: {}", file, e.toString());
                return ByteBuffer.allocate(ExpiringCounts.DEFAULT_BYTES);
            }
        });
    }

    private static ByteBuffer map(Path file) throws IOException {
        if (!Files.exists(file) || Files.size(file) != ExpiringCounts.DEFAULT_BYTES) {
            Files.createDirectories(file.toAbsolutePath().resolve("..").normalize());
            // Not sparse: on a full disk, a write into a mapped hole would crash the process.
            Files.write(file, new byte[ExpiringCounts.DEFAULT_BYTES]);
        }
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            return channel.map(FileChannel.MapMode.READ_WRITE, 0, ExpiringCounts.DEFAULT_BYTES);
        }
    }
}
