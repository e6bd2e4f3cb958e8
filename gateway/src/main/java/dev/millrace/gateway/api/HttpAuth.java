package dev.millrace.gateway.api;

import static dev.millrace.gateway.api.AuthorizationEvent.refusal;
import static dev.millrace.gateway.api.AuthorizationEvent.require;

import dev.millrace.gateway.UnknownHostWarnings;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.ExpiringCounts;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * NIP-98: an {@code Authorization} header with a signed event that names this exact request. Each event can be used
 * once on each node. Safe on any thread.
 */
final class HttpAuth implements Authenticator {
    private static final int KIND = Kinds.HTTP_AUTH;
    private static final int WINDOW_SECONDS = 60;

    private final Supplier<List<String>> relayUrls;
    private final UnknownHostWarnings unknownHostWarnings;
    private final Clock clock;
    private final ExpiringCounts usedSignatures;

    public HttpAuth(
            Supplier<List<String>> relayUrls,
            UnknownHostWarnings unknownHostWarnings,
            Clock clock,
            ExpiringCounts usedSignatures) {
        this.unknownHostWarnings = unknownHostWarnings;
        this.relayUrls = relayUrls;
        this.clock = clock;
        this.usedSignatures = usedSignatures;
    }

    @Override
    public Set<String> keys(String header, String method, String target, byte[] body) {
        Event event = AuthorizationEvent.fromHeader(header).orElse(null);
        if (event == null) {
            return Set.of();
        }
        long now = clock.instant().getEpochSecond();
        require(event.kind() == KIND, "must be of kind " + KIND);
        require(
                Math.abs(event.createdAt() - now) <= WINDOW_SECONDS,
                "must be dated within " + WINDOW_SECONDS + " seconds of the relay's time, " + now);
        require(event.tag("method").orElse("").equalsIgnoreCase(method), "must have the method tag " + method);
        checkUrl(event.tag("u").orElse(""), target);
        require(
                event.tag("payload")
                        .map(Hex.encode(Sha256.of(body))::equalsIgnoreCase)
                        .orElse(body.length == 0),
                "must have a payload tag with the SHA-256 of the body");
        markUsed(event, now);
        return Set.of(event.pubkey());
    }

    private void checkUrl(String signedUrl, String target) {
        List<String> ownUrls = relayUrls.get();
        Optional<String> url = canonical(signedUrl);
        if (url.isPresent()
                && ownUrls.stream().anyMatch(base -> canonical(base + target).equals(url))) {
            return;
        }
        boolean isUnknownAddress = url.map(fullUrl -> fullUrl.replace('?', '/') + "/")
                .filter(fullUrl -> ownUrls.stream().noneMatch(base -> fullUrl.startsWith(base + "/")))
                .isPresent();
        throw refusal("must have the u tag "
                + ownUrls.stream()
                        .map(base -> base.replaceFirst("^ws", "http") + target)
                        .collect(Collectors.joining(" or "))
                + (isUnknownAddress
                        ? "; " + unknownHostWarnings.report(signedUrl, ownUrls)
                                + " is under no address in the relay's setting relay.urls"
                        : ""));
    }

    /**
     * Prevents replay. Events are keyed by signature, which only the signer can vary, and not by id: two honest
     * requests for one URL in one second share an id. If the table is full the event is refused, since evicting another
     * would let that one be replayed.
     */
    private void markUsed(Event event, long now) {
        // Twice the window: another thread may have checked its event's date a moment ago.
        if (!usedSignatures.tryStart(event.sig(), event.createdAt() + 2 * WINDOW_SECONDS + 1, now)) {
            require(usedSignatures.get(event.sig(), now).isEmpty(), "has been used: sign a new one for each request");
            throw new Refused(Outcome.ERROR, "too many signed requests at once; try again in a minute");
        }
    }

    /** Normalises to a relay (ws) URL, since NIP-86 clients sign that form. The query is left unchanged. */
    private static Optional<String> canonical(String url) {
        int query = url.contains("?") ? url.indexOf('?') : url.length();
        return RelayUrls.normalize(url.substring(0, query).replaceFirst("(?i)^http", "ws"))
                .map(base -> base + url.substring(query));
    }
}
