package dev.millrace.ops.backup;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataOptions;
import dev.millrace.schemas.event.Json;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
        name = "verify",
        description = "Checks every signature in the log, compares the index with it, and prints each difference.",
        footer = {"", "Example:", "  millrace verify || millrace reindex"})
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class VerifyCommand implements Callable<Integer> {
    static final String OPERATION = "verify";

    @Mixin
    private DataOptions data;

    @Spec
    private CommandSpec spec;

    @Override
    public Integer call() throws Exception {
        return data.existing().call(OPERATION, Json.object(), relay -> {
            long differences = 0;
            JsonNode message = relay.receiveJson().orElseThrow();
            for (; message.has("difference"); message = relay.receiveJson().orElseThrow()) {
                spec.commandLine().getOut().println(message.path("difference").asText());
                differences++;
            }
            spec.commandLine()
                    .getErr()
                    .println("Events compared: " + message.path("events") + ". Differences: " + differences + ".");
            return differences == 0 ? 0 : Failure.FAILED;
        });
    }
}
