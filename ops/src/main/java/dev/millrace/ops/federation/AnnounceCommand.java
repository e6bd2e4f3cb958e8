package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.client.KeyOption;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.lists.PeerList;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "announce",
        description =
                "Signs a list of relays for others to follow, stores it, and prints it. The relay's own key signs, unless another is given.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class AnnounceCommand extends DataCommand {
    @Parameters(
            paramLabel = "URL",
            description = "The members (default: this relay, and the peers that were added by hand).")
    private List<String> urls = new ArrayList<>();

    @Option(
            names = "--name",
            paramLabel = "NAME",
            description = "The list's d tag. It replaces the list of that name (default: federation).")
    private String name = "federation";

    @Mixin
    private KeyOption signer;

    @Override
    public Integer call() throws Exception {
        Optional<SecretKey> key = signer.find();
        ObjectNode arguments = Json.object().put("name", name);
        addresses().forEach(arguments.putArray("relays")::add);
        key.ifPresent(secret -> arguments.put("author", secret.pubkey()));
        Event list = data.existing().call(ListOperations.ANNOUNCE, arguments, relay -> {
            if (key.isPresent()) {
                JsonNode draft = relay.receiveJson().orElseThrow();
                relay.send(EventJson.write(PeerList.sign(
                        key.get(),
                        name,
                        Json.strings(draft.path("relays")),
                        draft.path("created_at").asLong())));
                relay.flush();
            }
            return EventJson.parse(relay.receive().orElseThrow());
        });
        out().println(EventJson.toText(list));
        err().println("Signed with "
                + (key.isPresent() ? "the key that was given, not the relay's own" : "the relay's own key")
                + ". Members: " + PeerList.of(list).relays().size() + ". On each, and here too: millrace peers follow "
                + list.pubkey());
        return 0;
    }

    private List<String> addresses() {
        try {
            return urls.stream()
                    .map(url -> RelayConnection.address(url).toString())
                    .toList();
        } catch (Refused e) {
            throw Failure.usage(e.verdict().reason());
        }
    }
}
