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
 * Carries out again the requests to delete that have survived, since the damage may have taken the erasures that they
 * made. NIP-09 and NIP-62 say what each covers.
 */
record StandingDeletions(EntryTable entries) {
    void apply(Rules rules) {
        entries.forEach(row -> {
            if (row.body() instanceof Entry.Accepted request && Kinds.isDeletion(request.kind())) {
                mark(EventJson.parse(request.json()), rules);
            }
        });
        entries.forEach(row -> {
            if (row.body() instanceof Entry.Accepted event) {
                cause(row.key(), event.id(), event.kind(), event.createdAt())
                        .ifPresent(cause -> entries.erase(row, cause));
            }
        });
    }

    /** Why an entry under another key than the event's own rules the event out, if one does. */
    Optional<Cause> cause(LogKey key, String id, int kind, long createdAt) {
        if (Kinds.vanishes(kind, createdAt, markedUntil(LogKey.vanish(key.author())))) {
            return Optional.of(Cause.VANISHED);
        }
        boolean deleted = key.type() == LogKey.Type.ADDRESS
                && (createdAt <= markedUntil(key.deletionOfAddress())
                        || entries.get(LogKey.event(key.author(), id)).isPresent());
        return deleted ? Optional.of(Cause.DELETED) : Optional.empty();
    }

    private void mark(Event request, Rules rules) {
        String author = request.pubkey();
        if (request.kind() == Kinds.DELETION) {
            DeletionTargets.ids(request)
                    .forEach(id -> entries.offer(LogKey.event(author, id), Entry.Erased.inAdvance(id), 0, 0));
            DeletionTargets.addresses(request)
                    .forEach(address -> mark(LogKey.addressDeletion(address), request, Cause.DELETED));
        } else if (request.tagValues("relay").stream().anyMatch(rules::isAskedToErase)) {
            mark(LogKey.vanish(author), request, Cause.VANISHED);
        }
    }

    private void mark(LogKey key, Event request, Cause cause) {
        entries.offer(key, new Entry.Erased(request.id(), request.createdAt(), cause), 0, 0);
    }

    private long markedUntil(LogKey mark) {
        return entries.get(mark).map(row -> Precedence.createdAt(row.body())).orElse(-1L);
    }
}
