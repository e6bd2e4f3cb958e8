package dev.millrace.gateway.media;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/**
 * An upload's temporary file, hashed as it is written. Closing deletes it, unless it has been moved into place. For one
 * thread at a time.
 */
@Internal
public final class IncomingBlob implements AutoCloseable {
    private final Path file;
    private final FileChannel channel;
    private final MessageDigest digest = Sha256.newDigest();
    private long size;
    private @Nullable String sha256;

    IncomingBlob(Path file) throws IOException {
        this.file = file;
        channel = FileChannel.open(file, StandardOpenOption.WRITE);
    }

    public void write(byte[] bytes) throws IOException {
        for (ByteBuffer rest = ByteBuffer.wrap(bytes); rest.hasRemaining(); ) {
            size += channel.write(rest);
        }
        digest.update(bytes);
    }

    /** Flushes the file, and returns its hash. It may be called again. */
    public String finish() throws IOException {
        if (sha256 == null) {
            channel.force(true);
            sha256 = Hex.encode(digest.digest());
        }
        return sha256;
    }

    long size() {
        return size;
    }

    Path file() {
        return file;
    }

    @Override
    public void close() throws IOException {
        channel.close();
        Files.deleteIfExists(file);
    }
}
