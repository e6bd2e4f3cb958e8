package dev.millrace.ops.transfer;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "import",
        description = {
            "Loads events from files, through the same checks as a client's.",
            "Takes JSON Lines, [\"EVENT\", ...] lines, notepack_ lines or a JSON array; plain, gzip or zstd."
        },
        footer = {
            "",
            "Examples:",
            "  millrace import events.jsonl more.jsonl.zst",
            "  strfry export | millrace import -"
        })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ImportCommand extends DataCommand {
    static final String OPERATION = "import";

    @Parameters(arity = "1..*", paramLabel = "FILE", description = "A file of events, or - for standard input.")
    private List<Path> files;

    @Override
    public Integer call() throws Exception {
        for (Path file : files) {
            if (!file.equals(Import.STANDARD_INPUT) && (Files.isDirectory(file) || !Files.isReadable(file))) {
                throw new Failure("cannot read " + file + ": "
                        + (Files.isDirectory(file)
                                ? describeFolder(file)
                                : Files.exists(file) ? "permission denied" : "no such file"));
            }
        }
        // Check a single file before a relay is started or created in vain. With several, the others still load.
        if (files.size() == 1 && Files.isRegularFile(files.get(0)) && !files.contains(Import.STANDARD_INPUT)) {
            checkFormat(files.get(0));
        }
        return data.call(OPERATION, Json.object(), relay -> {
            ImportCounts counts = new ImportCounts();
            try (ProgressBar bar = new ProgressBar(err())) {
                return new Import(relay, bar, counts).run(files) && !counts.hasFailures() ? 0 : Failure.FAILED;
            } finally {
                out().println(counts.summary());
            }
        });
    }

    private static void checkFormat(Path file) {
        try (InputStream bytes = Files.newInputStream(file);
                InputStream unpacked = Decompression.of(bytes)) {
            UnsupportedInput.check(unpacked);
        } catch (IOException e) {
            throw new Failure("cannot import " + file + ": " + Errors.describe(e));
        }
    }

    private static String describeFolder(Path folder) {
        if (Files.exists(folder.resolve("data.mdb"))) {
            return UnsupportedInput.LMDB;
        }
        return new DataFolder(folder).exists()
                ? "it is a relay's data folder; run `millrace export --data FOLDER | millrace import -`"
                : "it is a folder";
    }
}
