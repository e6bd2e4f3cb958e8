package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.peers.Links;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The management methods for peers. A URL's query may be a secret, so the list and the audit log omit it. */
record PeerMethods(LocalRelay local, Links links) {
    void registerWith(Moderation moderation) {
        moderation.addMethod("listpeers", call -> list());
        moderation.addMethod("addpeer URL [DIRECTION] [REASON]", this::add);
        moderation.addMethod("removepeer URL [REASON]", this::remove);
    }

    private JsonNode list() {
        ArrayNode peers = Json.array();
        links.status().forEach(peer -> {
            String url = peer.path("url").asText();
            peers.add(SyncReports.describePeer(peer)
                    .put("url", RelayUrls.normalize(url).orElse(""))
                    .put("standing", Peer.standing(local.control().state(), url).isPresent()));
        });
        return peers;
    }

    /** Refuses to replace a peer: only the command can set trust and filters, and they would be lost. */
    private JsonNode add(Invocation call) {
        String url = RelayConnection.address(call.text(0).strip()).toString();
        Direction direction = call.text(1).isEmpty() ? Direction.BOTH : Direction.parse(call.text(1));
        Peer peer = new Peer(url, direction, Filter.ALL, false, Instant.now().toEpochMilli());
        if (Peer.standing(local.control().state(), url).isPresent()) {
            throw Refused.invalid(peer.id() + " is a peer already; remove it first to change it");
        }
        return call.commit(List.of(peer.id(), direction.toString()), call.text(2), peer.add(Optional.empty()));
    }

    private JsonNode remove(Invocation call) {
        Peer peer = Peer.standing(local.control().state(), call.text(0).strip())
                .orElseThrow(() -> Refused.invalid("that is not a standing peer; listpeers names them"));
        if (peer.trusted() && call.callerLevel() != Level.OWNER) {
            throw new Refused(Outcome.RESTRICTED, "only the owner removes a trusted peer");
        }
        return call.commit(List.of(peer.id()), call.reason(), peer.remove());
    }
}
