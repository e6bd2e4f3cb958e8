package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "trace",
        description = "Tells what became of an event: its source, its verdicts, its place and its state.")
final class TraceCommand extends DataCommand {
    static final String OPERATION = "trace";

    @Parameters(paramLabel = "ID", description = "In hex, or as a note or nevent.")
    private String id = "";

    @Option(names = "--json", description = "One JSON object.")
    private boolean json;

    @Option(
            names = "--all",
            description = "Reads the whole log, and not only its newest part and what the index points to.")
    private boolean all;

    static JsonNode answer(Tracer tracer, JsonNode arguments) {
        long entries = arguments.path("all").asBoolean() ? Long.MAX_VALUE : Tracer.NEWEST_ENTRIES;
        return tracer.trace(arguments.path("id").asText(), entries);
    }

    @Override
    public Integer call() throws Exception {
        JsonNode trace =
                data.existing().ask(OPERATION, Json.object().put("id", hexId()).put("all", all));
        if (json) {
            out().println(trace);
        } else {
            for (JsonNode step : trace.path("steps")) {
                out().println(step.path("at").asText() + "  "
                        + step.path("place").asText() + "  " + step.path("what").asText());
            }
            out().println(trace.path("state").asText() + ": "
                    + trace.path("because").asText());
        }
        return trace.path("state").asText().equals(Tracer.UNKNOWN) ? Failure.FAILED : 0;
    }

    private String hexId() {
        try {
            return Nip19.id(id);
        } catch (Refused e) {
            throw Failure.usage(e.verdict().reason());
        }
    }
}
