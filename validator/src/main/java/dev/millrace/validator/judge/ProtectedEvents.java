package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;

/** NIP-70: a protected event must come from its author, unless it is from an import, a trusted peer or the relay. */
final class ProtectedEvents {
    private ProtectedEvents() {}

    static void check(Event event, Source source) {
        if (source.origin() != Origin.CLIENT && source.origin() != Origin.PEER) {
            return;
        }
        if (event.isProtected() && !source.authenticated().contains(event.pubkey())) {
            throw source.authenticated().isEmpty()
                    ? new Refused(Outcome.AUTH_REQUIRED, "this event is protected: authenticate as its author")
                    : new Refused(Outcome.RESTRICTED, "this event is protected: only its author may publish it");
        }
        if (embedsProtectedEvent(event)) {
            throw new Refused(Outcome.BLOCKED, "a repost of a protected event must not embed it");
        }
    }

    private static boolean embedsProtectedEvent(Event event) {
        boolean repost = event.kind() == Kinds.REPOST || event.kind() == Kinds.GENERIC_REPOST;
        try {
            return repost
                    && event.content().contains("\"-\"")
                    && EventJson.parse(event.content()).isProtected();
        } catch (Refused notAnEvent) {
            return false;
        }
    }
}
