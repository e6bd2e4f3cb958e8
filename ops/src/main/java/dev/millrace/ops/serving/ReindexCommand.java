package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.util.Locale;
import picocli.CommandLine.Command;

@Command(
        name = "reindex",
        description = "Rebuilds the index from the log, beside the one that serves, and then swaps them.",
        footer = {"", "Example:", "  millrace reindex --data /var/lib/millrace"})
final class ReindexCommand extends DataCommand {
    static final String OPERATION = "reindex";

    @Override
    public Integer call() throws Exception {
        out().println(data.existing().call(OPERATION, Json.object(), this::showProgress));
        return 0;
    }

    private String showProgress(Conversation relay) throws IOException {
        long start = System.nanoTime();
        try (ProgressBar bar = new ProgressBar(err())) {
            JsonNode message = relay.receiveJson().orElseThrow();
            for (; message.has("percent"); message = relay.receiveJson().orElseThrow()) {
                bar.update(message.path("percent").asInt() / 100.0, () -> "replaying the log");
            }
            return String.format(
                    Locale.ROOT,
                    "The new index serves: %d events, in %.1f s",
                    message.path("events").asLong(),
                    (System.nanoTime() - start) / 1e9);
        }
    }
}
