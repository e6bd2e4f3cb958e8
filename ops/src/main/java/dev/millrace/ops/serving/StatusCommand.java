package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "status",
        description = "Shows how the relay is doing.",
        footer = {"", "Examples:", "  millrace status", "  millrace status --json | jq .events"})
final class StatusCommand extends DataCommand {
    static final String OPERATION = "status";

    @Option(names = "--json", description = "Print one JSON object.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        JsonNode status = data.existing().ask(OPERATION, Json.object());
        if (json) {
            out().println(status);
        } else {
            print(status, "");
        }
        return 0;
    }

    /** A line for each value, with lists and objects indented under their names. */
    private void print(JsonNode object, String indent) {
        object.properties().forEach(field -> {
            String name = indent + field.getKey().replace('_', ' ');
            JsonNode value = field.getValue();
            if (value.isObject() || value.path(0).isObject()) {
                out().println(name);
                (value.isObject() ? Stream.of(value) : value.valueStream()).forEach(part -> print(part, indent + "  "));
            } else {
                String text =
                        value.isArray() ? String.join(", ", Json.strings(value)) : value.isNull() ? "" : value.asText();
                out().printf("%-22s %s%n", name, text.isEmpty() ? "-" : text);
            }
        });
    }
}
