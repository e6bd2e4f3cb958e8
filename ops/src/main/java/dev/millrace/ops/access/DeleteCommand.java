package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.text.Search;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.FilterFields;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import picocli.CommandLine;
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
    private static final int SAMPLE = 10;

    /** As seconds it is in the year 5138, and as milliseconds in 1973. */
    private static final long MILLISECONDS_FROM = 100_000_000_000L;

    @Option(names = "--filter", paramLabel = "JSON", required = true, description = "What to erase.")
    private String filter = "";

    @Option(names = "--dry-run", description = "Only count the matches, and show the newest.")
    private boolean dryRun;

    @Option(names = "--reason", paramLabel = "TEXT", description = "For the audit log.")
    private String reason = "";

    @Override
    public Integer call() throws Exception {
        ObjectNode order = Json.object().put("dry_run", dryRun).put("reason", reason);
        order.set("filter", FilterJson.write(strict(filter)));
        JsonNode result = data.existing().ask(OPERATION, order);
        long count = result.path("count").asLong();
        out().println(count + (count == 1 ? " event " : " events ") + (dryRun ? "would be erased" : "erased"));
        result.path("sample").forEach(line -> out().println(line.asText()));
        return 0;
    }

    /** A REQ ignores what it does not know. Here that would turn a slip of the pen into a wider erasure. */
    static Filter strict(String text) {
        Filter filter;
        try {
            filter = new FilterArgument().convert(text);
        } catch (CommandLine.TypeConversionException e) {
            throw Failure.usage("--filter: " + e.getMessage());
        }
        try {
            if (FilterFields.of(text).contains("search")) {
                Search.exact(filter.search());
            }
        } catch (Refused e) {
            throw Failure.usage("--filter: " + e.verdict().reason());
        }
        if (filter.until() >= MILLISECONDS_FROM && filter.until() != Filter.ALL.until()) {
            throw Failure.usage("--filter: until is in seconds, and " + filter.until() + " would spare nothing");
        }
        if (filter.withLimit(0).equals(Filter.ALL.withLimit(0))) {
            throw Failure.usage(
                    "--filter is empty, and would erase everything; name authors, kinds, times or a search");
        }
        return filter;
    }

    static void answer(Node node, JsonNode order, Conversation command) throws IOException {
        String json = order.path("filter").toString();
        Filter given = FilterJson.parse(json);
        Filter filter = given.search().isEmpty() ? given : given.withSearch(Search.exact(given.search()));
        if (order.path("dry_run").asBoolean()) {
            command.summarize("a dry run");
            command.send(preview(node.store(), filter));
            return;
        }
        node.moderation()
                .audit()
                .commit(
                        new Act(
                                Act.OPERATOR,
                                "delete",
                                List.of(json),
                                order.path("reason").asText()),
                        List.of());
        long erased = node.moderation().eraser().erase(filter);
        command.summarize(erased + " erased");
        command.send(Json.object().put("count", erased));
    }

    private static JsonNode preview(EventStore store, Filter filter) {
        ObjectNode preview = Json.object();
        ArrayNode sample = preview.putArray("sample");
        long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
        long count = 0;
        try (Snapshot snapshot = store.snapshot()) {
            for (Iterator<Snapshot.Hit> hits = snapshot.scan(filter, Visibility.EVERYTHING);
                    hits.hasNext() && count < limit;
                    count++) {
                Snapshot.Hit hit = hits.next();
                if (count < SAMPLE) {
                    Event event = hit.event();
                    sample.add(event.id() + "  kind " + event.kind() + "  " + Json.excerpt(event.content()));
                }
            }
        }
        return preview.put("count", count);
    }
}
