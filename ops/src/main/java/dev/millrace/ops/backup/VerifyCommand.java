package dev.millrace.ops.backup;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
import picocli.CommandLine.Command;

@Command(
        name = "verify",
        description = "Checks every signature in the log, compares the index with it, and prints each difference.",
        footer = {"", "Example:", "  millrace verify || millrace reindex"})
final class VerifyCommand extends DataCommand {
    static final String OPERATION = "verify";

    @Override
    public Integer call() throws Exception {
        return data.existing().call(OPERATION, Json.object(), relay -> {
            long differences = 0;
            JsonNode message = relay.receiveJson().orElseThrow();
            for (; message.has("difference"); message = relay.receiveJson().orElseThrow()) {
                out().println(message.path("difference").asText());
                differences++;
            }
            err().println("Events compared: " + message.path("events") + ". Differences: " + differences + ".");
            if (differences > 0) {
                err().println("`millrace reindex` mends the index. If the log lacks an event or garbles one, stop the"
                        + " relay and run `millrace repair`. A blob is mended by uploading it again.");
            }
            return differences == 0 ? 0 : Failure.FAILED;
        });
    }
}
