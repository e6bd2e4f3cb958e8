package dev.millrace.ops.repair;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;

/**
 * Decides which of two entries under one key wins. The order in which events arrive does not matter to the relay, so
 * this needs no order either, and works for copies that have read different amounts of the log, or different logs.
 */
final class EntryPrecedence {
    private EntryPrecedence() {}

    /**
     * Whether a copy's entry replaces the known one.
     *
     * @param hasReadCurrent whether the copy has read the known entry, and still has its own. Only a moderator's erasure needs
     *     this, since no other can be undone.
     */
    static boolean supersedes(LogKey key, Entry.Body candidate, Entry.Body current, boolean hasReadCurrent) {
        if (key.type() == LogKey.Type.VANISH || key.type() == LogKey.Type.ADDRESS_DELETION) {
            return createdAt(candidate) > createdAt(current);
        }
        if (!id(candidate).equals(id(current))) {
            return isNewer(createdAt(candidate), id(candidate), current);
        }
        if (candidate instanceof Entry.Erased erased) {
            if (current instanceof Entry.Erased before) {
                return before.cause() == Cause.MODERATED && erased.cause() == Cause.DELETED;
            }
            return erased.cause() == Cause.MODERATED ? hasReadCurrent : !isUndeletable(current, erased);
        }
        return current instanceof Entry.Erased erased
                && (erased.cause() == Cause.MODERATED ? hasReadCurrent : isUndeletable(candidate, erased));
    }

    /** Whether the first of two versions at one address is the newer. On a tie, the lower id wins. */
    static boolean isNewer(long createdAt, String id, Entry.Body other) {
        return createdAt == createdAt(other) ? id.compareTo(id(other)) < 0 : createdAt > createdAt(other);
    }

    static long createdAt(Entry.Body body) {
        return body instanceof Entry.Accepted event ? event.createdAt() : ((Entry.Erased) body).createdAt();
    }

    static String id(Entry.Body body) {
        return body instanceof Entry.Accepted event ? event.id() : ((Entry.Erased) body).id();
    }

    /** A deletion request cannot itself be deleted by another. */
    private static boolean isUndeletable(Entry.Body event, Entry.Erased erased) {
        return erased.isInAdvance() && event instanceof Entry.Accepted accepted && Kinds.isDeletion(accepted.kind());
    }
}
