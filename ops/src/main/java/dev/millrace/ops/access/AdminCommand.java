package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.Control;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "admin",
        description = "Runs a management method (NIP-86) with the owner's rights, and prints its result as JSON.",
        footer = {
            "",
            "Examples:",
            "  millrace admin console       a link to the console in a browser, good once and for ten minutes",
            "  millrace admin supportedmethods",
            "  millrace admin banpubkey npub1... 'spam'",
            "  millrace admin followbans npub1...",
            "  millrace admin allowpubkey npub1...",
            "  millrace admin grantadmin npub1... '[\"banpubkey\",\"banevent\"]'",
            "  millrace admin createinvite"
        })
final class AdminCommand extends DataCommand {
    static final String OPERATION = "admin";

    @Parameters(index = "0", paramLabel = "METHOD", description = "See docs/moderation.md.")
    private String method = "";

    @Parameters(index = "1..*", paramLabel = "PARAM", description = "Keys and ids may be hex or NIP-19.")
    private List<String> parameters = new ArrayList<>();

    @Override
    public Integer call() throws Exception {
        ObjectNode call = Json.object().put("method", method);
        parameters.forEach(call.putArray("params")::add);
        JsonNode result = data.existing().ask(OPERATION, call);
        out().println(method.equals(SignInLink.METHOD_NAME) ? result.asText() : result);
        return 0;
    }

    static void answer(Control control, Moderation moderation, JsonNode call, Conversation command) throws IOException {
        if (call.path("method").asText().equals(SignInLink.METHOD_NAME)) {
            String link = SignInLink.create(control, moderation.audit(), Json.strings(call.path("params")));
            command.send(TextNode.valueOf(link));
            return;
        }
        command.send(moderation
                .call(Act.OPERATOR, call.path("method").asText(), Json.strings(call.path("params")))
                .join());
    }
}
