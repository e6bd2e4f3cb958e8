package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.lists.PeerList;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "follow", description = "Takes peers from a key's signed lists of relays, now and as they change.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class FollowCommand extends DataCommand {
    @Parameters(
            paramLabel = "KEY",
            converter = Arguments.Pubkey.class,
            description = "Who signs the lists (kind 39105).")
    private String key;

    @Option(
            names = "--from",
            paramLabel = "URL",
            converter = Arguments.Url.class,
            description = "Fetch the lists from this relay first.")
    private @Nullable String from;

    @Mixin
    private PeerOptions peerOptions;

    @Override
    public Integer call() throws Exception {
        Peer template = peerOptions.toPeer("", false, Instant.now().toEpochMilli());
        data.call(ListOperations.FOLLOW, template.toJson().put("key", key), Conversation::receive);
        if (from != null) {
            fetchLists(from);
        }
        data.ask(ListOperations.FOLLOWED, Json.object())
                .valueStream()
                .filter(list -> list.path("key").asText().equals(key))
                .forEach(list -> out().println(SyncReports.describeFollowedList(list)));
        return 0;
    }

    private void fetchLists(String url) throws Exception {
        ObjectNode pass = new Peer(url, Direction.DOWN, PeerList.filterFor(key), false, 0)
                .toJson()
                .put("afresh", true);
        JsonNode counters = data.call(PeerOperations.SYNC, pass, relay -> SyncCommand.showProgress(relay, err()));
        SyncReports.reasons(counters).forEach(err()::println);
        if (!counters.path("finished").asBoolean()) {
            throw new Failure("the key is followed, but its lists did not come from " + url + ": "
                    + counters.path("error").asText());
        }
    }
}
