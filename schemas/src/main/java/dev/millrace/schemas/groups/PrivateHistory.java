package dev.millrace.schemas.groups;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The events that a group had when it was last opened, which stay visible only to its members of that time. They are
 * distinguished from later events by date, and by id for the few that were dated ahead.
 *
 * @param until the last second that it covers; {@link Event#NEVER} from the opening until the end has been looked up
 * @param laterIds its events that are dated after that second
 * @param messages false if only the moderation events were hidden from non-members
 */
record PrivateHistory(long until, List<String> laterIds, boolean messages) {
    static final PrivateHistory NONE = new PrivateHistory(-1, List.of(), false);
    static final int MAX_LATER_IDS = 100;
    private static final String TAG = "formerly";

    static PrivateHistory fromJson(JsonNode json) {
        return json.isMissingNode()
                ? NONE
                : new PrivateHistory(
                        json.path("until").asLong(),
                        Json.strings(json.path("later_ids")),
                        json.path("messages").asBoolean());
    }

    /** The flag that an imported kind 39000 says its group once had. */
    static Optional<GroupFlag> describedBy(Event description) {
        return description
                .tag(TAG)
                .map(flag -> flag.equals(GroupFlag.HIDDEN.tag()) ? GroupFlag.HIDDEN : GroupFlag.PRIVATE);
    }

    /** For the group's kind 39000, since the event that made it private may be erased before the group is exported. */
    Stream<List<String>> tags() {
        return exists()
                ? Stream.of(List.of(TAG, (messages ? GroupFlag.PRIVATE : GroupFlag.HIDDEN).tag()))
                : Stream.empty();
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
    PrivateHistory after(GroupMetadata before, GroupMetadata after, long end) {
        boolean opensMessages = before.has(GroupFlag.PRIVATE)
                && (!after.has(GroupFlag.PRIVATE) || (before.has(GroupFlag.CLOSED) && !after.has(GroupFlag.CLOSED)));
        boolean opensActions = before.has(GroupFlag.HIDDEN)
                && !before.has(GroupFlag.PRIVATE)
                && (!after.has(GroupFlag.HIDDEN) || (before.has(GroupFlag.CLOSED) && !after.has(GroupFlag.CLOSED)));
        return opensMessages || opensActions ? merge(new PrivateHistory(end, List.of(), opensMessages)) : this;
    }

    /** One that covers both. */
    PrivateHistory merge(PrivateHistory other) {
        boolean bothNameIds = !laterIds.isEmpty() && !other.laterIds.isEmpty();
        return new PrivateHistory(
                bothNameIds ? Event.NEVER : Math.max(until, other.until),
                laterIds.isEmpty() ? other.laterIds : laterIds,
                messages || other.messages);
    }
}
