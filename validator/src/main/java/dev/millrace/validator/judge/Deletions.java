package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.Rules;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Applies deletions (NIP-09) and requests to vanish (NIP-62). Each target gets a tombstone entry of its own, so the
 * deletion stays in force without the request, and blocks a target that arrives later.
 */
final class Deletions {
    /**
     * A request to vanish scans this many of its author's log keys. Its marker hides the rest, which a sweep erases.
     */
    private static final int MAX_VANISH_SCAN_KEYS = 256;

    /** A request may name a few events that this relay never had, beside those that it erases. */
    private static final int MAX_EXTRA_TAGS = 16;

    private final Memory state;
    private int erasedCount;

    /** One object serves one request. */
    Deletions(Memory state) {
        this.state = state;
    }

    boolean erasedSomething() {
        return erasedCount > 0;
    }

    /** Whether the fact is the operator's erasure of this event, which the operator may also undo. */
    static boolean isModerated(String id, @Nullable Fact existing) {
        return existing instanceof Fact.Gone tombstone
                && tombstone.erased().cause() == Cause.MODERATED
                && tombstone.erased().id().equals(id);
    }

    /**
     * The part of a kind 5 or 62 that applies whoever signed it. It writes only about events that the relay has stored,
     * and at most one vanish marker for each key, which NIP-62 requires whatever the key's access level.
     */
    void eraseStoredTargets(Event request, Rules rules) {
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request).forEach(id -> eraseById(request.pubkey(), id));
            DeletionTargets.addresses(request)
                    .filter(this::isKnown)
                    .forEach(address -> deleteAddress(address, request));
        } else if (request.tagValues("relay").stream().anyMatch(rules::isVanishTarget)) {
            vanish(request);
        }
    }

    /** The part of a kind 5 that applies only if the rules accept it: tombstones for targets that have not arrived. */
    void markMissingTargets(Event request) {
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request)
                    .filter(id -> !isErasedOrDeletion(request.pubkey(), id))
                    .forEach(id -> state.write(LogKey.event(request.pubkey(), id), Entry.Erased.inAdvance(id), false));
            DeletionTargets.addresses(request).forEach(address -> deleteAddress(address, request));
        }
    }

    /** Whether a request is about events that were erased here, names little else, and carries no text. */
    boolean isOnlyErasure(Event request, Rules rules, EarlierErasures earlier) {
        int targets = erasedCount + earlier.count();
        return targets > 0 && request.tags().size() <= 2 * targets + MAX_EXTRA_TAGS && hasNoText(request, rules);
    }

    /** Whether nothing in a request is text of its author's choosing. */
    boolean hasNoText(Event request, Rules rules) {
        return DeletionTargets.isBare(request)
                && DeletionTargets.addresses(request).allMatch(this::isKnown)
                && request.tagValues("relay").stream().allMatch(rules::isVanishTarget);
    }

    /** An event that is still in the ledger may be covered by a vanish marker, and not yet swept. */
    void checkNotVanished(Event event) {
        if (Kinds.isErasedByVanish(event.kind(), event.createdAt(), deletedUntil(LogKey.vanish(event.pubkey())))) {
            throw refusal(Cause.VANISHED);
        }
    }

    /** {@code existing} is the fact under the event's own key. */
    void checkNotDeleted(Event event, LogKey key, @Nullable Fact existing) {
        checkNotVanished(event);
        checkNotErased(event, existing);
        if (key.type() == LogKey.Type.ADDRESS) {
            checkNotErased(
                    event, state.get(LogKey.event(event.pubkey(), event.id())).orElse(null));
            if (event.createdAt()
                    <= deletedUntil(LogKey.addressDeletion(event.address().orElseThrow()))) {
                throw refusal(Cause.DELETED);
            }
        }
    }

    /** Erases an event if it is stored, under its id or its address. Returns whether it was. */
    boolean erase(String author, String id, Cause cause) {
        LogKey byId = LogKey.event(author, id);
        LogKey key = state.get(byId).orElse(null) instanceof Fact.Filed pointer ? pointer.address() : byId;
        if (state.get(key).orElse(null) instanceof Fact.Held stored
                && stored.id().equals(id)) {
            erase(key, stored, cause);
            return true;
        }
        return false;
    }

    private void eraseById(String author, String id) {
        LogKey key = LogKey.event(author, id);
        Fact existing = state.get(key).orElse(null);
        if (existing instanceof Fact.Gone tombstone && isModerated(id, existing)) {
            state.write(key, new Entry.Erased(id, tombstone.erased().createdAt(), Cause.DELETED), true);
        }
        if (!isErasedOrDeletion(author, id)) {
            erase(author, id, Cause.DELETED);
        }
    }

    /** Whether no kind 5 can affect this id: it is erased already, or is itself a deletion. */
    private boolean isErasedOrDeletion(String author, String id) {
        Fact existing = state.get(LogKey.event(author, id)).orElse(null);
        return existing instanceof Fact.Gone
                || (existing instanceof Fact.Held stored && Kinds.isDeletion(stored.kind()));
    }

    private boolean isKnown(Address address) {
        return state.get(LogKey.address(address)).isPresent();
    }

    private void deleteAddress(Address address, Event request) {
        LogKey key = LogKey.address(address);
        if (state.get(key).orElse(null) instanceof Fact.Held stored && stored.createdAt() <= request.createdAt()) {
            erase(key, stored, Cause.DELETED);
        }
        LogKey markerKey = LogKey.addressDeletion(address);
        if (request.createdAt() > deletedUntil(markerKey)) {
            writeMarker(markerKey, request, Cause.DELETED);
        }
    }

    private void vanish(Event request) {
        LogKey markerKey = LogKey.vanish(request.pubkey());
        if (request.createdAt() > deletedUntil(markerKey)) {
            Map<LogKey, Fact.Held> covered = new LinkedHashMap<>();
            state.forEachStored(request.pubkey(), MAX_VANISH_SCAN_KEYS, (key, stored) -> {
                if (Kinds.isErasedByVanish(stored.kind(), stored.createdAt(), request.createdAt())) {
                    covered.put(key, stored);
                }
                return true;
            });
            covered.forEach((key, stored) -> erase(key, stored, Cause.VANISHED));
            writeMarker(markerKey, request, Cause.VANISHED);
        }
    }

    private static void checkNotErased(Event event, @Nullable Fact existing) {
        if (existing instanceof Fact.Gone tombstone
                && tombstone.erased().id().equals(event.id())
                && !(tombstone.erased().isInAdvance() && Kinds.isDeletion(event.kind()))) {
            throw refusal(tombstone.erased().cause());
        }
    }

    private long deletedUntil(LogKey markerKey) {
        return state.get(markerKey).orElse(null) instanceof Fact.Gone tombstone
                ? tombstone.erased().createdAt()
                : -1;
    }

    private void writeMarker(LogKey markerKey, Event request, Cause cause) {
        state.write(
                markerKey, new Entry.Erased(request.id(), request.createdAt(), cause), deletedUntil(markerKey) >= 0);
    }

    private void erase(LogKey key, Fact.Held stored, Cause cause) {
        erasedCount++;
        state.write(key, new Entry.Erased(stored.id(), stored.createdAt(), cause), true);
    }

    private static Refused refusal(Cause cause) {
        return new Refused(
                Outcome.DELETED,
                switch (cause) {
                    case DELETED -> "this event was deleted";
                    case VANISHED -> "this event was erased by a request to vanish";
                    case EXPIRED -> "this event was erased when it expired";
                    case MODERATED -> "the relay's operator removed this event";
                    case RETENTION -> "this event is older than the relay keeps";
                });
    }
}
