package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditChain;
import dev.millrace.ops.moderation.AuditEntry;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "audit", description = "Lists the administrative acts, oldest first: number, when, who, what and why.")
final class AuditCommand extends DataCommand {
    static final String OPERATION = "audit";

    @Option(names = "--verify", description = "Only check the chain, and name the first entry at fault.")
    private boolean verify;

    @Option(names = "--json", description = "Each entry as the signed event that it is.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        return data.existing().call(OPERATION, Json.object(), relay -> {
            JsonNode message = relay.receiveJson().orElseThrow();
            for (; message.has("sig"); message = relay.receiveJson().orElseThrow()) {
                if (!verify) {
                    out().println(json ? message : format(new AuditEntry(EventJson.parse(message.toString()))));
                }
            }
            if (message.has("fault")) {
                throw new Failure(
                        "the audit log is broken: " + message.path("fault").asText());
            }
            if (verify) {
                long count = message.path("entries").asLong();
                out().println("the audit log is intact: " + count + (count == 1 ? " entry" : " entries")
                        + (count == 0
                                ? ""
                                : ", ending in " + message.path("hash").asText()));
            }
            return 0;
        });
    }

    /** Sends each entry, and then the result of checking the hash chain. */
    static void answer(AuditLog audit, Conversation command) throws IOException {
        AuditChain chain = audit.read(entry -> {
            try {
                command.send(EventJson.write(entry.event()));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        ObjectNode end = Json.object()
                .put("entries", chain.last().number())
                .put("hash", chain.last().hash());
        chain.fault().ifPresent(fault -> end.put("fault", fault));
        command.send(end);
    }

    private static String format(AuditEntry entry) {
        Act act = entry.act();
        return "%d  %s  %s  %s %s%s"
                .formatted(
                        entry.link().number(),
                        Instant.ofEpochSecond(entry.event().createdAt()),
                        act.actor(),
                        act.method(),
                        String.join(" ", act.parameters()),
                        act.reason().isEmpty() ? "" : "  because: " + act.reason())
                .stripTrailing();
    }
}
