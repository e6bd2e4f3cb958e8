package dev.millrace.gateway.session;

import dev.millrace.gateway.UnknownHostWarnings;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.Rules;
import java.security.SecureRandom;
import java.util.Optional;

/** NIP-42: the string that one connection's AUTH events must sign. */
record AuthChallenge(String text) {
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final long MAX_SKEW_SECONDS = 600;

    static AuthChallenge random() {
        byte[] bytes = new byte[16];
        RANDOM.nextBytes(bytes);
        return new AuthChallenge(Hex.encode(bytes));
    }

    /** Returns the key that the event authenticates, or throws {@link Refused}. */
    String check(Event event, Rules rules, long nowSeconds, UnknownHostWarnings unknownHostWarnings) {
        if (event.kind() != Kinds.CLIENT_AUTH) {
            throw Refused.invalid("kind must be " + Kinds.CLIENT_AUTH);
        }
        if (Math.abs(event.createdAt() - nowSeconds) > MAX_SKEW_SECONDS) {
            throw Refused.invalid("created_at must be within ten minutes of now");
        }
        if (!event.tag("challenge").equals(Optional.of(text))) {
            throw Refused.invalid("the challenge tag must hold this connection's challenge");
        }
        EventIds.verify(event);
        String url = event.tag("relay").orElse("");
        if (!rules.isOwnUrl(url)) {
            throw Refused.invalid("the relay tag must be one of the relay's addresses (its setting relay.urls)"
                    + (url.isEmpty() ? "" : ", and " + unknownHostWarnings.report(url, rules.relayUrls()) + " is not"));
        }
        return event.pubkey();
    }
}
