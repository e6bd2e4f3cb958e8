package dev.millrace.ops.moderation;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Adoption;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.WithheldGroups;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The management methods for groups whose events have come from another relay. */
final class MovedGroupMethods {
    private static final int MAX_MODERATION_EVENTS = 50_000;

    private MovedGroupMethods() {}

    /** Returns the group's metadata, admins and members, for the operator to review. */
    static JsonNode adopt(Invocation call, EventStore store) {
        String id = call.text(0);
        String creator = Nip19.pubkey(call.text(1));
        Optional<String> oldRelay =
                Optional.of(call.text(2)).filter(key -> !key.isEmpty()).map(Nip19::pubkey);
        Adoption adoption = new Adoption(id, creator, oldRelay);
        Filter filter = Filter.ALL.withKinds(GroupKinds.ACTS).withTag("h", List.of(id));
        Group group;
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> moderationEvents = snapshot.scan(filter, Visibility.EVERYTHING);
            for (int count = 1; moderationEvents.hasNext(); count++) {
                if (count > MAX_MODERATION_EVENTS) {
                    throw Refused.invalid("the group has more than " + MAX_MODERATION_EVENTS + " moderation events");
                }
                adoption.add(moderationEvents.next()::event);
            }
            group = adoption.replay(call.permissions().groups(), Instant.now().getEpochSecond());
        }
        List<String> subjects =
                Stream.concat(Stream.of(id, creator), oldRelay.stream()).toList();
        call.commit(subjects, "", List.of(group.toProposal(), WithheldGroups.release(id)));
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

    static JsonNode listWithheld(Invocation call) {
        ArrayNode list = Json.array();
        call.permissions()
                .groups()
                .withheld()
                .list()
                .forEach((id, flags) -> list.addObject().put("id", id).put("flags", flags));
        return list;
    }

    /** Shows a withheld group's events to everyone who may read the relay. */
    static JsonNode release(Invocation call) {
        String id = call.text(0);
        if (!call.permissions().groups().withheld().list().containsKey(id)) {
            throw Refused.invalid("no group with that id is withheld; listwithheldgroups lists those that are");
        }
        return call.commit(id, WithheldGroups.release(id));
    }
}
