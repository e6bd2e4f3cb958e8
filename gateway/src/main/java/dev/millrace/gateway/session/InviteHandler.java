package dev.millrace.gateway.session;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/** NIP-43: a REQ for kind 28935 alone is answered with a fresh invite, signed by the relay and stored nowhere. */
record InviteHandler(Client client, Services services) {
    static boolean isRequestedBy(List<Filter> filters) {
        Set<Integer> kinds = filters.get(0).kinds();
        return filters.size() == 1 && kinds != null && kinds.size() == 1 && kinds.contains(Kinds.INVITE);
    }

    /** Throws {@link Refused} unless the client is an admin. */
    void send(String id) {
        String admin = client.nip42Keys().stream()
                .filter(key -> services.access().isAdmin(Set.of(key)))
                .findAny()
                .orElseThrow(() -> new Refused(
                        client.nip42Keys().isEmpty() ? Outcome.AUTH_REQUIRED : Outcome.RESTRICTED,
                        "invites are given only to authenticated admins"));
        services.management()
                .call(admin, "createinvite", List.of())
                .thenAccept(invite -> client.socket.send(List.of(
                        OutgoingMessages.event(OutgoingMessages.eventPrefix(id), EventJson.write(signed(invite))),
                        client.verdictSender.endOfStored(id, false))))
                .exceptionally(failure -> {
                    client.verdictSender.closed(id, Outcome.ERROR.because("no invite could be made; try again"));
                    return null;
                });
    }

    private Event signed(JsonNode invite) {
        List<List<String>> tags = List.of(
                List.of("-"),
                List.of("claim", invite.path("code").asText()),
                List.of("expiration", invite.path("expires_at").asText()));
        SecretKey relay = services.control().state().identity().orElseThrow();
        return relay.sign(Instant.now().getEpochSecond(), Kinds.INVITE, tags, "");
    }
}
