package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.lists.FollowedLists;
import dev.millrace.sync.lists.PeerList;
import dev.millrace.sync.peers.Links;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The node's side of the commands on signed lists of relays. */
record ListOperations(LocalRelay local, Links links) {
    static final String FOLLOW = "peers-follow";
    static final String UNFOLLOW = "peers-unfollow";
    static final String FOLLOWED = "peers-followed";
    static final String ANNOUNCE = "peers-announce";

    void follow(JsonNode arguments, Conversation command) {
        String key = arguments.path("key").asText();
        Peer template = Peer.fromJson(arguments);
        Map<String, String> followed = local.control().state().permissions().entries(Register.PEER_LISTS);
        if (followed.size() >= FollowedLists.MAX_KEYS && !followed.containsKey(key)) {
            throw new Failure(
                    "a relay may follow the lists of " + FollowedLists.MAX_KEYS + " keys; unfollow one first");
        }
        PeerOperations.checkFilters(template, local.store());
        local.control().write(List.of(FollowedLists.follow(key, template))).join();
    }

    void unfollow(JsonNode arguments, Conversation command) {
        String key = arguments.path("key").asText();
        if (!local.control().state().permissions().lists(Register.PEER_LISTS, key)) {
            throw new Failure(key + " is not followed");
        }
        local.control().write(List.of(Register.PEER_LISTS.remove(key))).join();
    }

    void followed(JsonNode arguments, Conversation command) throws IOException {
        String remedy = new WriteAccess(local.control().state().permissions()).acceptsKind(Kinds.PEER_LIST)
                ? ""
                : "; it does not take their kind, which admin allowkind 39105 would mend";
        ArrayNode all = Json.array();
        links.followed()
                .forEach(list -> all.addObject()
                        .put("key", list.key())
                        .put("relays", list.peers().size())
                        .put(
                                "fault",
                                list.problem().map(fault -> fault + remedy).orElse(null)));
        command.send(all);
    }

    /** With an {@code author}, it sends a draft and receives the signed event, so the command keeps the secret key. */
    void announce(JsonNode arguments, Conversation command) throws IOException {
        SecretKey relayKey = local.control().state().identity().orElseThrow();
        String name = arguments.path("name").asText();
        List<String> urls =
                arguments.path("relays").isEmpty() ? ownAndPeerUrls() : Json.strings(arguments.path("relays"));
        long createdAt = nextCreatedAt(arguments.path("author").asText(relayKey.pubkey()), name);
        Event list;
        if (arguments.has("author")) {
            ObjectNode draft = Json.object().put("created_at", createdAt);
            urls.forEach(draft.putArray("relays")::add);
            command.send(draft);
            command.flush();
            list = EventJson.parse(command.receive().orElseThrow());
        } else {
            list = PeerList.sign(relayKey, name, urls, createdAt);
        }
        Source source = arguments.has("author") ? Source.IMPORT : new Source(Origin.RELAY, "", Set.of());
        Verdict verdict = local.intake()
                .submit(new Request.Publish(Unverified.of(list), source))
                .join();
        if (!verdict.outcome().ok()) {
            throw new Failure("the relay did not store the list: " + verdict.message());
        }
        command.send(EventJson.write(list));
    }

    /** A URL's query string may be a secret, so the peers are listed without it. */
    private List<String> ownAndPeerUrls() {
        ControlState state = local.control().state();
        List<Peer> peers = Peer.standing(state);
        if (peers.isEmpty()) {
            throw Failure.usage("name the relays to list; there are no peers to take them from");
        }
        return Stream.concat(
                        state.rules().relayUrls().stream().limit(1),
                        peers.stream().map(Peer::id))
                .toList();
    }

    /** Each version's {@code created_at} must be later than the previous one's. */
    private long nextCreatedAt(String author, String name) {
        try (Snapshot snapshot = local.store().snapshot()) {
            return snapshot
                    .events(
                            PeerList.filterFor(author)
                                    .withTag("d", List.of(name))
                                    .withLimit(1),
                            Visibility.EVERYTHING)
                    .stream()
                    .map(last -> last.createdAt() + 1)
                    .reduce(Instant.now().getEpochSecond(), Math::max);
        }
    }
}
