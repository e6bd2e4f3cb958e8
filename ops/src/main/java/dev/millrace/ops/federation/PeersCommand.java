package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.node.DataOptions;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.Peer;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "peers",
        description = "Keeps this relay in step with others.",
        subcommands = {FollowCommand.class, AnnounceCommand.class},
        footer = {
            "",
            "Examples:",
            "  millrace peers add wss://relay.example",
            "  millrace peers follow npub1... --from wss://relay.example",
            "  millrace peers list"
        })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class PeersCommand {
    @Spec
    private CommandSpec spec;

    @Command(name = "add", description = "Adds a standing peer, or replaces its definition.")
    void add(
            @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The other relay.")
                    String url,
            @Mixin PeerOptions options,
            @Option(names = "--trusted", description = "Share private and protected events, if the peer does the same.")
                    boolean trusted,
            @Option(
                            names = "--key",
                            paramLabel = "KEY",
                            converter = Arguments.Pubkey.class,
                            description = "The peer's public key (default: the one in its NIP-11 document).")
                    @Nullable
                    String key,
            @Mixin DataOptions data)
            throws Exception {
        Peer peer = options.toPeer(url, trusted, Instant.now().toEpochMilli());
        data.call(PeerOperations.ADD, peer.toJson().put("key", key), Conversation::receive);
        spec.commandLine().getOut().println("added " + peer.url());
    }

    @Command(name = "remove", description = "Removes a standing peer. Its events stay.")
    void remove(
            @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The peer.") String url,
            @Mixin DataOptions data)
            throws Exception {
        data.existing().call(PeerOperations.REMOVE, Json.object().put("url", url), Conversation::receive);
        spec.commandLine().getOut().println("removed " + url);
    }

    @Command(name = "unfollow", description = "Drops the peers that came from a key's lists. Their events stay.")
    void unfollow(
            @Parameters(paramLabel = "KEY", converter = Arguments.Pubkey.class, description = "Who signs the lists.")
                    String key,
            @Mixin DataOptions data)
            throws Exception {
        data.existing().call(ListOperations.UNFOLLOW, Json.object().put("key", key), Conversation::receive);
        spec.commandLine().getOut().println("no longer following " + key);
    }

    @Command(name = "list", description = "Shows each peer and how it is doing.")
    void list(@Option(names = "--json", description = "Print one JSON array.") boolean json, @Mixin DataOptions data)
            throws Exception {
        List<JsonNode> answers = data.existing()
                .call(
                        PeerOperations.LIST,
                        Json.object(),
                        relay -> List.of(
                                relay.receiveJson().orElseThrow(),
                                relay.receiveJson().orElse(Json.array())));
        JsonNode peers = answers.get(0);
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(peers);
            return;
        }
        answers.get(1).forEach(list -> out.println(SyncReports.describeFollowedList(list)));
        if (peers.isEmpty()) {
            spec.commandLine().getErr().println("There are no peers.");
        } else {
            peers.forEach(peer -> {
                out.println(peer.path("url").asText());
                SyncReports.describePeer(peer).properties().stream()
                        .skip(1)
                        .forEach(line -> out.printf(
                                "  %-11s %s%n",
                                line.getKey().replace('_', ' '), line.getValue().asText()));
            });
        }
    }
}
