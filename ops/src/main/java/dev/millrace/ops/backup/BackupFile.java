package dev.millrace.ops.backup;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import com.github.luben.zstd.ZstdIOException;
import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.Topics;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.DigestInputStream;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.commons.io.output.CloseShieldOutputStream;

/**
 * A backup on disk: a line that names the format, a zstd stream of length-prefixed items that ends with a length of 0,
 * and the SHA-256 of all preceding bytes.
 */
record BackupFile(Path path) {
    /**
     * Format 2 has the layout of format 1, but may contain rules, markers and blobs that a reader of format 1 would
     * ignore.
     */
    private static final int FORMAT = 2;

    private static final int OLDEST_FORMAT = 1;
    private static final String HEADER_PREFIX = "millrace-backup ";
    private static final Pattern FIRST_LINE = Pattern.compile(HEADER_PREFIX + "([0-9]{1,9})\n");
    private static final int DIGEST_BYTES = 32;
    private static final int BUFFER_BYTES = 64 << 10;

    /** Supplies items as {@link BackupItem#toBytes} encodes them, and then empty. */
    interface ItemSource {
        Optional<byte[]> next() throws IOException;
    }

    /**
     * Writes atomically. The file starts as a temporary file, so only its owner can read it: it has the relay's key.
     */
    void write(ItemSource items) throws IOException {
        Path folder = requireNonNull(path.toAbsolutePath().getParent());
        Path temporaryFile = Files.createTempFile(folder, ".millrace-backup", ".new");
        temporaryFile.toFile().deleteOnExit(); // For Ctrl-C.
        try (FileChannel file = FileChannel.open(temporaryFile, StandardOpenOption.WRITE)) {
            DigestOutputStream hashed = new DigestOutputStream(Channels.newOutputStream(file), Sha256.newDigest());
            hashed.write((HEADER_PREFIX + FORMAT + "\n").getBytes(US_ASCII));
            try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(
                    new ZstdOutputStream(CloseShieldOutputStream.wrap(hashed)), BUFFER_BYTES))) {
                for (Optional<byte[]> item = items.next(); item.isPresent(); item = items.next()) {
                    out.writeInt(item.get().length);
                    out.write(item.get());
                }
                out.writeInt(0);
            }
            hashed.write(hashed.getMessageDigest().digest());
            file.force(true);
            Files.move(temporaryFile, path, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(temporaryFile);
        }
        try (FileChannel directory = FileChannel.open(folder)) {
            directory.force(true);
        }
    }

    /**
     * Throws {@link Failure} unless the file is a complete backup that this version can read. Returns its item count.
     */
    long check() throws IOException {
        return read(item -> {});
    }

    /** Damage may be detected only after items have been passed on, so call {@link #check} first. */
    long read(Consumer<BackupItem> action) throws IOException {
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new Failure(path + " is not a plain file");
        }
        try (InputStream file = new BufferedInputStream(Files.newInputStream(path), BUFFER_BYTES)) {
            int firstLineBytes = checkFormat(file);
            DigestInputStream hashed = new DigestInputStream(
                    BoundedInputStream.builder()
                            .setInputStream(file)
                            .setMaxCount(Math.max(firstLineBytes, Files.size(path) - DIGEST_BYTES))
                            .setPropagateClose(false)
                            .get(),
                    Sha256.newDigest());
            hashed.readNBytes(firstLineBytes);
            long count = readItems(hashed, action);
            if (!MessageDigest.isEqual(hashed.getMessageDigest().digest(), file.readNBytes(DIGEST_BYTES + 1))) {
                throw damaged();
            }
            return count;
        }
    }

    /** Returns the length of the first line, and leaves it unread. */
    private int checkFormat(InputStream file) throws IOException {
        file.mark(64);
        Matcher line = FIRST_LINE.matcher(new String(file.readNBytes(32), US_ASCII));
        file.reset();
        if (!line.lookingAt()) {
            throw new Failure(path + " is not a Millrace backup; a file of events is loaded with import");
        }
        int format = Integer.parseInt(line.group(1));
        if (format < OLDEST_FORMAT || format > FORMAT) {
            throw new Failure("the backup " + path + " has format " + line.group(1)
                    + ", and this version reads formats " + OLDEST_FORMAT + " to " + FORMAT + "; use a newer Millrace");
        }
        return line.end();
    }

    private long readItems(InputStream compressed, Consumer<BackupItem> action) throws IOException {
        try (DataInputStream in =
                new DataInputStream(new BufferedInputStream(new ZstdInputStream(compressed), BUFFER_BYTES))) {
            long count = 0;
            for (int length = in.readInt(); length != 0; length = in.readInt()) {
                action.accept(readItem(in, length));
                count++;
            }
            if (in.read() >= 0) {
                throw damaged();
            }
            return count;
        } catch (EOFException | ZstdIOException e) {
            throw damaged();
        }
    }

    private BackupItem readItem(DataInputStream in, int length) throws IOException {
        if (length < 0 || length > Topics.MAX_RECORD_BYTES) {
            throw damaged();
        }
        try {
            return BackupItem.fromBytes(in.readNBytes(length));
        } catch (IllegalArgumentException e) {
            throw damaged();
        }
    }

    private Failure damaged() {
        return new Failure("the backup " + path + " is cut short or has been altered");
    }
}
