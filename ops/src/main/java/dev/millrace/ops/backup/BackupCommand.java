package dev.millrace.ops.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "backup",
        description = "Saves the whole relay to a file, whether or not it is running. The file holds its secret key.",
        footer = {"", "Example:", "  millrace backup /var/backups/relay.backup"})
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BackupCommand extends DataCommand {
    static final String OPERATION = "backup";

    /** The first byte of a warning. No item begins with it. */
    private static final byte WARNING_MARKER = -2;

    @Parameters(paramLabel = "FILE", description = "Where to write. A file that is there is replaced at the end.")
    private Path file;

    private long records;
    private Optional<String> warning = Optional.empty();

    /**
     * A message that may follow the last item. The backup is kept, so that a lost blob does not block saving events.
     */
    static byte[] encodeWarning(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        return ByteBuffer.allocate(1 + bytes.length)
                .put(WARNING_MARKER)
                .put(bytes)
                .array();
    }

    @Override
    public Integer call() throws Exception {
        if (file.toString().equals("-") || (Files.exists(file) && !Files.isRegularFile(file))) {
            throw Failure.usage("a backup is written to a plain file, which " + file + " is not");
        }
        Path folder = requireNonNull(file.toAbsolutePath().getParent());
        if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
            throw new Failure("cannot write " + file + ": " + folder + " is not a folder that may be written to");
        }
        data.existing().call(OPERATION, Json.object(), relay -> {
            try (ProgressBar bar = new ProgressBar(err())) {
                new BackupFile(file).write(() -> {
                    Optional<byte[]> item = relay.receive();
                    if (item.filter(bytes -> bytes[0] == WARNING_MARKER).isPresent()) {
                        warning = item.map(bytes -> new String(bytes, 1, bytes.length - 1, UTF_8));
                        item = relay.receive();
                    }
                    records += item.isPresent() ? 1 : 0;
                    bar.update(Double.NaN, () -> records + " records");
                    return item;
                });
            }
            return records;
        });
        err().println("Saved " + records + " records to " + file);
        if (warning.isPresent()) {
            throw new Failure("the backup is saved, but " + warning.get());
        }
        return 0;
    }
}
