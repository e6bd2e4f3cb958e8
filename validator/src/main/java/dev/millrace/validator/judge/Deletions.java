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
 * NIP-09 and NIP-62. Each thing deleted gets an entry of its own, so a deletion outlives the request for it, and stops
 * a target that comes later.
 */
final class Deletions {
    /** A request to vanish looks at this many of its author's keys. Its mark hides the rest, which a sweep erases. */
    private static final int VANISHED_AT_ONCE = 256;

    /** A request may name a few events that this relay never had, beside those that it erases. */
    private static final int SPARE_TAGS = 16;

    private final Memory memory;
    private int erased;

    /** One object serves one request. */
    Deletions(Memory memory) {
        this.memory = memory;
    }

    boolean erasedSomething() {
        return erased > 0;
    }

    /** Whether this is the operator's erasure of that event, which the operator may also take back. */
    static boolean isModerated(String id, @Nullable Fact known) {
        return known instanceof Fact.Gone gone
                && gone.erased().cause() == Cause.MODERATED
                && gone.erased().id().equals(id);
    }

    /**
     * What a kind 5 or 62 does whoever signed it. It writes only about events that the relay has had, and at most one
     * mark to vanish for each key, which NIP-62 wants whatever the key's standing.
     */
    void eraseHeld(Event request, Rules rules) {
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request).forEach(id -> eraseById(request.pubkey(), id));
            DeletionTargets.addresses(request)
                    .filter(this::isKnown)
                    .forEach(address -> deleteAddress(address, request));
        } else if (request.tagValues("relay").stream().anyMatch(rules::isAskedToErase)) {
            vanish(request);
        }
    }

    /** What a kind 5 also does if the rules admit it: it keeps out the targets that have not arrived. */
    void markUnheld(Event request) {
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request)
                    .filter(id -> !isSettled(request.pubkey(), id))
                    .forEach(id -> memory.write(LogKey.event(request.pubkey(), id), Entry.Erased.inAdvance(id), false));
            DeletionTargets.addresses(request).forEach(address -> deleteAddress(address, request));
        }
    }

    /** Whether a request is about events that were erased here, names little else, and carries no text. */
    boolean isOnlyErasure(Event request, Rules rules, EarlierErasures earlier) {
        int targets = erased + earlier.count();
        return targets > 0 && request.tags().size() <= 2 * targets + SPARE_TAGS && hasNoText(request, rules);
    }

    /** Whether nothing in a request is text of its author's choosing. */
    boolean hasNoText(Event request, Rules rules) {
        return DeletionTargets.isBare(request)
                && DeletionTargets.addresses(request).allMatch(this::isKnown)
                && request.tagValues("relay").stream().allMatch(rules::isAskedToErase);
    }

    /** An event that is still in the ledger may be covered by a mark, and wait for the sweep. */
    void checkNotVanished(Event event) {
        if (Kinds.vanishes(event.kind(), event.createdAt(), deletedUntil(LogKey.vanish(event.pubkey())))) {
            throw refusal(Cause.VANISHED);
        }
    }

    /** {@code known} is the fact under the event's own key. */
    void checkNotDeleted(Event event, LogKey key, @Nullable Fact known) {
        checkNotVanished(event);
        checkNotErased(event, known);
        if (key.type() == LogKey.Type.ADDRESS) {
            checkNotErased(
                    event, memory.get(LogKey.event(event.pubkey(), event.id())).orElse(null));
            if (event.createdAt()
                    <= deletedUntil(LogKey.addressDeletion(event.address().orElseThrow()))) {
                throw refusal(Cause.DELETED);
            }
        }
    }

    /** Erases an event if it is held, wherever that is. */
    boolean erase(String author, String id, Cause cause) {
        LogKey byId = LogKey.event(author, id);
        LogKey key = memory.get(byId).orElse(null) instanceof Fact.Filed filed ? filed.address() : byId;
        if (memory.get(key).orElse(null) instanceof Fact.Held held && held.id().equals(id)) {
            erase(key, held, cause);
            return true;
        }
        return false;
    }

    private void eraseById(String author, String id) {
        LogKey key = LogKey.event(author, id);
        Fact known = memory.get(key).orElse(null);
        if (known instanceof Fact.Gone gone && isModerated(id, known)) {
            memory.write(key, new Entry.Erased(id, gone.erased().createdAt(), Cause.DELETED), true);
        }
        if (!isSettled(author, id)) {
            erase(author, id, Cause.DELETED);
        }
    }

    /** No kind 5 changes what is gone already, or another deletion. */
    private boolean isSettled(String author, String id) {
        Fact known = memory.get(LogKey.event(author, id)).orElse(null);
        return known instanceof Fact.Gone || (known instanceof Fact.Held held && Kinds.isDeletion(held.kind()));
    }

    private boolean isKnown(Address address) {
        return memory.get(LogKey.address(address)).isPresent();
    }

    private void deleteAddress(Address address, Event request) {
        LogKey key = LogKey.address(address);
        if (memory.get(key).orElse(null) instanceof Fact.Held held && held.createdAt() <= request.createdAt()) {
            erase(key, held, Cause.DELETED);
        }
        LogKey mark = LogKey.addressDeletion(address);
        if (request.createdAt() > deletedUntil(mark)) {
            mark(mark, request, Cause.DELETED);
        }
    }

    private void vanish(Event request) {
        LogKey mark = LogKey.vanish(request.pubkey());
        if (request.createdAt() > deletedUntil(mark)) {
            Map<LogKey, Fact.Held> covered = new LinkedHashMap<>();
            memory.forEachHeld(request.pubkey(), VANISHED_AT_ONCE, (key, held) -> {
                if (Kinds.vanishes(held.kind(), held.createdAt(), request.createdAt())) {
                    covered.put(key, held);
                }
                return true;
            });
            covered.forEach((key, held) -> erase(key, held, Cause.VANISHED));
            mark(mark, request, Cause.VANISHED);
        }
    }

    private static void checkNotErased(Event event, @Nullable Fact known) {
        if (known instanceof Fact.Gone gone
                && gone.erased().id().equals(event.id())
                && !(gone.erased().isInAdvance() && Kinds.isDeletion(event.kind()))) {
            throw refusal(gone.erased().cause());
        }
    }

    private long deletedUntil(LogKey mark) {
        return memory.get(mark).orElse(null) instanceof Fact.Gone gone
                ? gone.erased().createdAt()
                : -1;
    }

    private void mark(LogKey mark, Event request, Cause cause) {
        memory.write(mark, new Entry.Erased(request.id(), request.createdAt(), cause), deletedUntil(mark) >= 0);
    }

    private void erase(LogKey key, Fact.Held held, Cause cause) {
        erased++;
        memory.write(key, new Entry.Erased(held.id(), held.createdAt(), cause), true);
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
