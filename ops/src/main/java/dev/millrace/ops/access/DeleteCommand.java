package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "delete",
        description = "Erases the events that match, hidden ones included, and keeps them from returning.",
        footer = {
            "",
            "Examples:",
            "  millrace delete --filter '{\"search\":\"airdrop\",\"since\":1767225600}' --dry-run",
            "  millrace delete --filter '{\"authors\":[\"npub1...\"]}' --reason 'spam wave'"
        })
final class DeleteCommand extends DataCommand {
    static final String OPERATION = "delete";

    @Option(names = "--filter", paramLabel = "JSON", required = true, description = "What to erase.")
    private String filter = "";

    @Option(names = "--dry-run", description = "Only count the matches, and show the newest.")
    private boolean dryRun;

    @Option(names = "--reason", paramLabel = "TEXT", description = "For the audit log.")
    private String reason = "";

    @Override
    public Integer call() throws Exception {
        ObjectNode arguments = Json.object().put("dry_run", dryRun).put("reason", reason);
        arguments.set("filter", FilterJson.write(parseStrictFilter(filter)));
        JsonNode result = data.existing().ask(OPERATION, arguments);
        long count = result.path("count").asLong();
        out().println(count + (count == 1 ? " event " : " events ") + (dryRun ? "would be erased" : "erased"));
        result.path("sample")
                .forEach(event -> out().println(event.path("id").asText() + "  kind " + event.path("kind") + "  "
                        + event.path("excerpt").asText()));
        return 0;
    }

    static Filter parseStrictFilter(String text) {
        try {
            return EventsToDelete.parseStrictFilter(text);
        } catch (Refused e) {
            throw Failure.usage("--filter: " + e.verdict().reason());
        }
    }

    static void answer(EventStore store, Moderation moderation, JsonNode arguments, Conversation command)
            throws IOException {
        EventsToDelete matches = new EventsToDelete(
                store, moderation, FilterJson.parse(arguments.path("filter").toString()), Visibility.EVERYTHING);
        if (arguments.path("dry_run").asBoolean()) {
            command.summarize("a dry run");
            command.send(matches.preview());
            return;
        }
        long erased = matches.erase(Act.OPERATOR, arguments.path("reason").asText());
        command.summarize(erased + " erased");
        command.send(Json.object().put("count", erased));
    }
}
