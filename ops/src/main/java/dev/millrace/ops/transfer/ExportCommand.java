package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.Terminal;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "export",
        description =
                "Writes the relay's events to standard output, one a line, newest first. Private kinds are included.",
        footer = {
            "",
            "Examples:",
            "  millrace export | zstd > events.jsonl.zst",
            "  millrace export --filter '{\"kinds\":[0],\"since\":1767225600}'"
        })
final class ExportCommand extends DataCommand {
    static final String OPERATION = "export";

    private enum Format {
        JSONL,
        NOTEPACK;

        byte[] line(byte[] json) {
            return this == JSONL ? json : Notepack.toText(EventJson.parse(json)).getBytes(US_ASCII);
        }
    }

    @Option(
            names = "--filter",
            paramLabel = "JSON",
            converter = FilterArgument.class,
            description = "Only the events that match.")
    private Filter filter = Filter.ALL;

    @Option(names = "--format", paramLabel = "FORMAT", description = "jsonl (the default) or notepack.")
    private Format format = Format.JSONL;

    @Override
    public Integer call() throws Exception {
        return data.existing().call(OPERATION, FilterJson.write(filter), this::write);
    }

    private int write(Conversation relay) throws IOException {
        // Not System.out, which would hide a full disk.
        OutputStream out = new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 64 << 10);
        boolean onTerminal = Terminal.isStandardOutputTerminal();
        try {
            for (Optional<byte[]> event = relay.receive(); event.isPresent(); event = relay.receive()) {
                byte[] line = format.line(event.get());
                out.write(
                        onTerminal
                                ? Json.escapeControls(new String(line, UTF_8)).getBytes(UTF_8)
                                : line);
                out.write('\n');
            }
            out.flush();
            return 0;
        } catch (IOException e) {
            if ("Broken pipe".equals(e.getMessage())) {
                return Failure.FAILED; // As after `| head`, which needs no message.
            }
            throw e;
        }
    }
}
