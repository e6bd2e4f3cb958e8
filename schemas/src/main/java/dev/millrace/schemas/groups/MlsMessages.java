package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;

/**
 * MLS (NIP-EE, Marmot) also names its encrypted chats in an h tag, by 32 random bytes in hex. Such an event belongs to
 * no NIP-29 group, unless a group here has that id: readers identify a group's events by the tag alone, so it must then
 * meet the group's rules.
 */
final class MlsMessages {
    private MlsMessages() {}

    /** Whether the event is an MLS message, or a request to delete one, and names none of the groups. */
    static boolean isMlsEvent(Event event, Groups groups) {
        boolean hasMlsKind = event.kind() == Kinds.MLS_MESSAGE
                || (event.kind() == Kinds.DELETION
                        && event.tagValues("k").contains(Integer.toString(Kinds.MLS_MESSAGE)));
        return hasMlsKind
                && event.tagValues("h").stream()
                        .allMatch(id -> Hex.isKey(id)
                                && groups.find(id).isEmpty()
                                && groups.withheld().find(id).isEmpty());
    }

    /** Whether a filter that names this id may be asking for MLS messages. */
    static boolean mayBeRequestedBy(Filter filter, String id) {
        return Hex.isKey(id) && (filter.kinds() == null || filter.kinds().contains(Kinds.MLS_MESSAGE));
    }
}
