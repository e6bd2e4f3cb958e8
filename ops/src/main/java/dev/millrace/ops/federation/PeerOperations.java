package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.peers.Links;
import dev.millrace.sync.peers.SinglePass;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The node's side of {@code sync} and {@code peers}. */
record PeerOperations(LocalRelay local, Links links, AuditLog audit) {
    static final String SYNC = "sync";
    static final String ADD = "peers-add";
    static final String ADD_NEW = "peers-add-new";
    static final String REMOVE = "peers-remove";
    static final String LIST = "peers-list";

    private static final long PROGRESS_INTERVAL_MILLIS = 200;

    /** Sends the counts as they grow, the last with {@code finished}. The pass stops if the command disconnects. */
    void sync(JsonNode arguments, Conversation command) throws IOException, InterruptedException, ExecutionException {
        boolean dryRun = arguments.path("dry_run").asBoolean();
        try (SinglePass pass = links.singlePass(
                Peer.fromJson(arguments), arguments.path("afresh").asBoolean(), dryRun)) {
            FutureTask<Optional<String>> task = new FutureTask<>(pass::run);
            Thread thread = new Thread(task, "sync");
            thread.setDaemon(true);
            thread.start();
            while (thread.isAlive()) {
                command.send(pass.tally().toJson());
                thread.join(PROGRESS_INTERVAL_MILLIS);
            }
            Optional<String> fault = task.get();
            command.send(pass.tally()
                    .toJson()
                    .put("dry_run", dryRun)
                    .put("finished", fault.isEmpty())
                    .put("error", fault.orElse(null)));
        }
    }

    void add(JsonNode arguments, Conversation command) {
        add(Peer.fromJson(arguments), Optional.ofNullable(arguments.path("key").textValue()));
    }

    /** Answers with a line for each peer. An existing peer keeps its definition, including its trust and key. */
    void addNew(JsonNode arguments, Conversation command) throws IOException {
        ArrayNode outcomes = Json.array();
        for (JsonNode definition : arguments.path("peers")) {
            outcomes.add(addIfNew(Peer.fromJson(definition)));
        }
        command.send(outcomes);
    }

    private String addIfNew(Peer peer) {
        if (Peer.standing(local.control().state(), peer.url()).isPresent()) {
            return peer.url() + " is a peer already, and stays as it is";
        }
        try {
            add(peer, Optional.empty());
            return peer.url() + ", " + peer.direction()
                    + peer.filters().stream()
                            .filter(filter -> !filter.equals(Filter.ALL))
                            .map(filter -> ", " + FilterJson.write(filter))
                            .collect(Collectors.joining());
        } catch (Refused e) {
            return peer.url() + " is not added: " + e.verdict().reason();
        }
    }

    private void add(Peer peer, Optional<String> key) {
        checkFilters(peer, local.store());
        List<String> auditParameters = Stream.concat(
                        Stream.of(peer.id(), peer.direction().toString()),
                        Stream.of("trusted").filter(any -> peer.trusted()))
                .toList();
        audit.commit(new Act(Act.OPERATOR, "addpeer", auditParameters, ""), peer.add(key));
    }

    /** Refuses a filter that the store cannot answer. */
    static void checkFilters(Peer peer, EventStore store) {
        try (Snapshot snapshot = store.snapshot()) {
            peer.filters().forEach(filter -> snapshot.events(filter.withLimit(0), Visibility.EVERYTHING));
        }
    }

    void remove(JsonNode arguments, Conversation command) {
        String url = arguments.path("url").asText();
        Peer peer =
                Peer.standing(local.control().state(), url).orElseThrow(() -> new Failure(url + whyNotRemovable(url)));
        audit.commit(new Act(Act.OPERATOR, "removepeer", List.of(peer.id()), ""), peer.remove());
    }

    private String whyNotRemovable(String url) {
        String id = RelayConnection.normalize(url);
        return links.followed().stream()
                .filter(list -> list.peers().stream().anyMatch(peer -> peer.id().equals(id)))
                .findFirst()
                .map(list -> " comes from the list of " + list.key() + "; take it off that list, or unfollow the key")
                .orElse(" is not a peer");
    }

    /** Answers with the peers, and then with the followed keys. */
    void list(JsonNode arguments, Conversation command) throws IOException {
        command.send(links.status());
        new ListOperations(local, links).followed(arguments, command);
    }
}
