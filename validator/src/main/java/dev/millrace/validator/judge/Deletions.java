package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.Rules;
import org.jspecify.annotations.Nullable;

/**
 * NIP-09 and NIP-62. Each thing deleted gets an entry of its own, so a deletion outlives the request for it, and stops
 * a target that comes later.
 */
final class Deletions {
    private final Memory memory;
    private boolean erasedSomething;

    /** One object serves one request. */
    Deletions(Memory memory) {
        this.memory = memory;
    }

    boolean erasedSomething() {
        return erasedSomething;
    }

    /** Whether this is the operator's erasure of that event, which the operator may also take back. */
    static boolean isModerated(String id, @Nullable Fact known) {
        return known instanceof Fact.Gone gone
                && gone.erased().cause() == Cause.MODERATED
                && gone.erased().id().equals(id);
    }

    /** Does what a kind 5 or 62 asks. Other events ask nothing. */
    void carryOut(Event request, Rules rules) {
        if (request.kind() == Kinds.DELETION) {
            request.tagValues("e").stream().filter(Hex::isKey).forEach(id -> deleteById(request.pubkey(), id));
            request.tagValues("a").stream()
                    .flatMap(value -> Address.parse(value).stream())
                    .filter(address -> address.pubkey().equals(request.pubkey()))
                    .forEach(address -> deleteAddress(address, request));
        } else if (request.kind() == Kinds.VANISH
                && request.tagValues("relay").stream()
                        .anyMatch(url -> url.equals("ALL_RELAYS") || rules.isOwnUrl(url))) {
            vanish(request);
        }
    }

    /** {@code known} is the fact under the event's own key. */
    void checkNotDeleted(Event event, LogKey key, @Nullable Fact known) {
        if (vanishes(event.kind(), event.createdAt(), deletedUntil(LogKey.vanish(event.pubkey())))) {
            throw refusal(Cause.VANISHED);
        }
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

    private void deleteById(String author, String id) {
        LogKey key = LogKey.event(author, id);
        Fact known = memory.get(key).orElse(null);
        if (known instanceof Fact.Gone gone && isModerated(id, known)) {
            memory.write(key, new Entry.Erased(id, gone.erased().createdAt(), Cause.DELETED), true);
        }
        boolean settled =
                known instanceof Fact.Gone || (known instanceof Fact.Held held && Kinds.isDeletion(held.kind()));
        if (!settled && !erase(author, id, Cause.DELETED)) {
            memory.write(key, Entry.Erased.inAdvance(id), false);
        }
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
            memory.heldBy(request.pubkey()).forEach((key, held) -> {
                if (vanishes(held.kind(), held.createdAt(), request.createdAt())) {
                    erase(key, held, Cause.VANISHED);
                }
            });
            mark(mark, request, Cause.VANISHED);
        }
    }

    /** The request itself stays, so that peers learn of it. */
    private static boolean vanishes(int kind, long createdAt, long until) {
        return kind == Kinds.VANISH ? createdAt < until : createdAt <= until;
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
        erasedSomething = true;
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
