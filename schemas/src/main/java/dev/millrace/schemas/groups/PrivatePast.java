package dev.millrace.schemas.groups;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a group held when it was last opened, which stays with those who were its members then. It is told from what
 * came later by date, and by id for the few events that were dated ahead.
 *
 * @param until the last second that it covers; {@link Event#NEVER} from the opening until the end has been looked up
 * @param laterIds its events that are dated after that second
 * @param messages false if only the moderation events were kept from others
 */
record PrivatePast(long until, List<String> laterIds, boolean messages) {
    static final PrivatePast NONE = new PrivatePast(-1, List.of(), false);
    static final int MAX_LATER_IDS = 100;
    private static final String TAG = "formerly";

    static PrivatePast fromJson(JsonNode json) {
        return json.isMissingNode()
                ? NONE
                : new PrivatePast(
                        json.path("until").asLong(),
                        Json.strings(json.path("later_ids")),
                        json.path("messages").asBoolean());
    }

    /** The flag that an imported kind 39000 says its group once had. */
    static Optional<Flag> describedBy(Event description) {
        return description.tag(TAG).map(flag -> flag.equals(Flag.HIDDEN.tag()) ? Flag.HIDDEN : Flag.PRIVATE);
    }

    /** For the group's kind 39000, since the event that made it private may be erased before the group is exported. */
    Stream<List<String>> tags() {
        return exists() ? Stream.of(List.of(TAG, (messages ? Flag.PRIVATE : Flag.HIDDEN).tag())) : Stream.empty();
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object().put("until", until).put("messages", messages);
        laterIds.forEach(json.putArray("later_ids")::add);
        return json;
    }

    boolean exists() {
        return until >= 0;
    }

    boolean hasNoEndYet() {
        return until == Event.NEVER;
    }

    /** After an edit. Dropping {@code closed} opens a private group too, since anyone may then join and read. */
    PrivatePast after(Profile before, Profile after, long end) {
        boolean opensMessages = before.has(Flag.PRIVATE)
                && (!after.has(Flag.PRIVATE) || (before.has(Flag.CLOSED) && !after.has(Flag.CLOSED)));
        boolean opensActs = before.has(Flag.HIDDEN)
                && !before.has(Flag.PRIVATE)
                && (!after.has(Flag.HIDDEN) || (before.has(Flag.CLOSED) && !after.has(Flag.CLOSED)));
        return opensMessages || opensActs ? including(new PrivatePast(end, List.of(), opensMessages)) : this;
    }

    /** One that covers both. */
    PrivatePast including(PrivatePast other) {
        boolean bothNameIds = !laterIds.isEmpty() && !other.laterIds.isEmpty();
        return new PrivatePast(
                bothNameIds ? Event.NEVER : Math.max(until, other.until),
                laterIds.isEmpty() ? other.laterIds : laterIds,
                messages || other.messages);
    }
}
