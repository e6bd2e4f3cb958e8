package dev.millrace.sync.outbox;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.RelayAddress;
import java.util.List;

/** What routing needs of a NIP-65 list. It is small, whatever the size of the event. */
@Internal
public record RelayList(long createdAt, String id, List<RelayAddress> write, List<RelayAddress> read) {
    public static final int KIND = 10_002;

    public static RelayList of(Event list) {
        return new RelayList(list.createdAt(), list.id(), SetCover.writeRelays(list), SetCover.readRelays(list));
    }

    /** NIP-01: the later version counts, and within one second the lower id. */
    public boolean replaces(RelayList other) {
        return createdAt == other.createdAt ? id.compareTo(other.id) < 0 : createdAt > other.createdAt;
    }
}
