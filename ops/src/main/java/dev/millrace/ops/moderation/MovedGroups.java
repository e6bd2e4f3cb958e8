package dev.millrace.ops.moderation;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Adoption;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Map;

/** The management method that takes over a group whose events have come from another relay. */
final class MovedGroups {
    private static final int MAX_ACTS = 50_000;

    private MovedGroups() {}

    /** Answers with the group's metadata, admins and members, for the operator to look over. */
    static JsonNode adopt(Invocation call, EventStore store) {
        String id = call.text(0);
        String creator = Nip19.pubkey(call.text(1));
        Filter filter = Filter.ALL.withKinds(GroupKinds.ACTS).withTag("h", List.of(id));
        List<Event> acts;
        try (Snapshot snapshot = store.snapshot()) {
            acts = snapshot.events(filter.withLimit(MAX_ACTS + 1), Visibility.EVERYTHING);
        }
        if (acts.size() > MAX_ACTS) {
            throw Refused.invalid("the group has more than " + MAX_ACTS + " moderation events");
        }
        Group group = Adoption.of(id, creator, acts, call.permissions().groups());
        call.commit(List.of(id, creator), "", List.of(group.toProposal()));
        ObjectNode adopted = Json.object();
        Map.of("metadata", GroupKinds.METADATA, "admins", GroupKinds.ADMINS, "members", GroupKinds.MEMBERS)
                .forEach((field, kind) -> {
                    ArrayNode tags = adopted.putArray(field);
                    requireNonNull(group.description().get(kind)).stream()
                            .skip(1)
                            .forEach(tag -> tag.forEach(tags.addArray()::add));
                });
        return adopted;
    }
}
