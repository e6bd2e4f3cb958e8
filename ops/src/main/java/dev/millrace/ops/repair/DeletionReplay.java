package dev.millrace.ops.repair;

import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.Rules;
import java.util.Optional;

/**
 * Applies the surviving deletion requests again, since the damage may have destroyed their erasures. NIP-09 and NIP-62
 * say what each request covers.
 */
record DeletionReplay(EntryTable entries) {
    void apply(Rules rules) {
        entries.forEach(row -> {
            if (row.body() instanceof Entry.Accepted request && Kinds.isDeletion(request.kind())) {
                addTombstone(EventJson.parse(request.json()), rules);
            }
        });
        entries.forEach(row -> {
            if (row.body() instanceof Entry.Accepted event) {
                cause(row.key(), event.id(), event.kind(), event.createdAt())
                        .ifPresent(cause -> entries.erase(row, cause));
            }
        });
    }

    /** The cause, if an entry under a key other than the event's own deletes the event. */
    Optional<Cause> cause(LogKey key, String id, int kind, long createdAt) {
        if (Kinds.isErasedByVanish(kind, createdAt, deletedUntil(LogKey.vanish(key.author())))) {
            return Optional.of(Cause.VANISHED);
        }
        boolean deleted = key.type() == LogKey.Type.ADDRESS
                && (createdAt <= deletedUntil(key.deletionOfAddress())
                        || entries.get(LogKey.event(key.author(), id)).isPresent());
        return deleted ? Optional.of(Cause.DELETED) : Optional.empty();
    }

    private void addTombstone(Event request, Rules rules) {
        String author = request.pubkey();
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request)
                    .forEach(id -> entries.offer(LogKey.event(author, id), Entry.Erased.inAdvance(id), 0, 0));
            DeletionTargets.addresses(request)
                    .forEach(address -> addTombstone(LogKey.addressDeletion(address), request, Cause.DELETED));
        } else if (request.tagValues("relay").stream().anyMatch(rules::isVanishTarget)) {
            addTombstone(LogKey.vanish(author), request, Cause.VANISHED);
        }
    }

    private void addTombstone(LogKey key, Event request, Cause cause) {
        entries.offer(key, new Entry.Erased(request.id(), request.createdAt(), cause), 0, 0);
    }

    private long deletedUntil(LogKey key) {
        return entries.get(key)
                .map(row -> EntryPrecedence.createdAt(row.body()))
                .orElse(-1L);
    }
}
