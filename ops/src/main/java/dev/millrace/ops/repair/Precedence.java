package dev.millrace.ops.repair;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;

/**
 * Which of two entries under one key stands. The order in which events arrive does not matter to the relay, so this needs
 * no order either, and holds for copies that have read different amounts of the log, or different logs.
 */
final class Precedence {
    private Precedence() {}

    /**
     * Whether a copy's entry takes the place of the one that is known.
     *
     * @param later whether the copy has seen the known entry, and holds its own all the same. Only the operator's
     *     erasure needs this, since it alone can be taken back.
     */
    static boolean displaces(LogKey key, Entry.Body offered, Entry.Body known, boolean later) {
        if (key.type() == LogKey.Type.VANISH || key.type() == LogKey.Type.ADDRESS_DELETION) {
            return createdAt(offered) > createdAt(known);
        }
        if (!id(offered).equals(id(known))) {
            return isNewer(createdAt(offered), id(offered), known);
        }
        if (offered instanceof Entry.Erased erased) {
            if (known instanceof Entry.Erased before) {
                return before.cause() == Cause.MODERATED && erased.cause() == Cause.DELETED;
            }
            return erased.cause() == Cause.MODERATED ? later : !isImmune(known, erased);
        }
        return known instanceof Entry.Erased erased
                && (erased.cause() == Cause.MODERATED ? later : isImmune(offered, erased));
    }

    /** Of two versions at one address. */
    static boolean isNewer(long createdAt, String id, Entry.Body other) {
        return createdAt == createdAt(other) ? id.compareTo(id(other)) < 0 : createdAt > createdAt(other);
    }

    static long createdAt(Entry.Body body) {
        return body instanceof Entry.Accepted event ? event.createdAt() : ((Entry.Erased) body).createdAt();
    }

    static String id(Entry.Body body) {
        return body instanceof Entry.Accepted event ? event.id() : ((Entry.Erased) body).id();
    }

    /** A request to delete cannot itself be deleted by one. */
    private static boolean isImmune(Entry.Body event, Entry.Erased erased) {
        return erased.isInAdvance() && event instanceof Entry.Accepted accepted && Kinds.isDeletion(accepted.kind());
    }
}
