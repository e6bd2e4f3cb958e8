package dev.millrace.ops.transfer;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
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
                                ? "it is a folder"
                                : Files.exists(file) ? "permission denied" : "no such file"));
            }
        }
        return data.call(OPERATION, Json.object(), relay -> {
            Tally tally = new Tally();
            try (ProgressBar bar = new ProgressBar(err())) {
                return new Import(relay, bar, tally).run(files) && !tally.hasFailures() ? 0 : Failure.FAILED;
            } finally {
                out().println(tally.summary());
            }
        });
    }
}
