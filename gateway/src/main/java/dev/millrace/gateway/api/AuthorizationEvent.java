package dev.millrace.gateway.api;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.Base64;
import java.util.Optional;

/**
 * The event in an {@code Authorization: Nostr} header, as NIP-98 and Blossom both send it. Methods throw {@link
 * Refused}.
 */
@Internal
public final class AuthorizationEvent {
    private static final String SCHEME = "Nostr ";

    private AuthorizationEvent() {}

    /** Parses the event, from standard or URL-safe base64, and verifies it. Empty if the header has another scheme. */
    public static Optional<Event> fromHeader(String header) {
        if (!header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
            return Optional.empty();
        }
        String base64 =
                header.substring(SCHEME.length()).strip().replace('-', '+').replace('_', '/');
        try {
            Event event = EventJson.parse(Base64.getDecoder().decode(base64));
            EventIds.verify(event);
            return Optional.of(event);
        } catch (IllegalArgumentException e) {
            throw refusal("is not base64");
        } catch (Refused e) {
            throw refusal("is invalid: " + e.verdict().reason());
        }
    }

    public static void require(boolean condition, String rule) {
        if (!condition) {
            throw refusal(rule);
        }
    }

    static Refused refusal(String rule) {
        return new Refused(Outcome.AUTH_REQUIRED, "the Authorization event " + rule);
    }
}
