package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import java.io.IOException;
import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "sync",
        description = "Reconciles once with another relay.",
        footer = {
            "",
            "Examples:",
            "  millrace sync wss://relay.example",
            "  millrace sync wss://relay.example --dir down --filter '{\"kinds\":[0,1]}'"
        })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class SyncCommand extends DataCommand {
    @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The other relay.")
    private String url;

    @Mixin
    private PeerOptions peerOptions;

    @Option(names = "--dry-run", description = "Only compare, and say how many events would travel.")
    private boolean dryRun;

    @Option(names = "--afresh", description = "Try again what either side has refused before.")
    private boolean afresh;

    @Option(names = "--json", description = "Print the summary as one JSON object.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        ObjectNode arguments =
                peerOptions.toPeer(url, false, 0).toJson().put("afresh", afresh).put("dry_run", dryRun);
        JsonNode counters = data.call(PeerOperations.SYNC, arguments, relay -> showProgress(relay, err()));
        if (json) {
            out().println(counters);
        } else {
            SyncReports.summary(counters).forEach(out()::println);
        }
        if (!counters.path("finished").asBoolean()) {
            throw new Failure("the pass with " + url + " did not finish: "
                    + counters.path("error").asText());
        }
        return 0;
    }

    /** Shows a pass's progress, and returns its final counts. */
    static JsonNode showProgress(Conversation relay, PrintWriter err) throws IOException {
        try (ProgressBar bar = new ProgressBar(err)) {
            while (true) {
                JsonNode counters = relay.receiveJson().orElseThrow();
                if (counters.has("finished")) {
                    return counters;
                }
                bar.update(SyncReports.progress(counters), () -> SyncReports.describeCounts(counters));
            }
        }
    }
}
