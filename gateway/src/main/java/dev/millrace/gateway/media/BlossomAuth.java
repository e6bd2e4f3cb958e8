package dev.millrace.gateway.media;

import dev.millrace.gateway.api.Authenticator;
import dev.millrace.gateway.api.AuthorizationEvent;
import dev.millrace.gateway.api.Call;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.node.Control;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** BUD-11: an event of kind 24242 that allows one action until it expires. Unlike NIP-98's, it may be used again. */
record BlossomAuth(Control control) implements Authenticator {
    private static final int KIND = Kinds.BLOSSOM_AUTH;
    private static final int MAX_SKEW_SECONDS = 60;

    @Override
    public Set<String> keys(String header, String method, String target, byte[] body) {
        return AuthorizationEvent.fromHeader(header)
                .map(event -> Set.of(check(event, verb(method, target))))
                .orElse(Set.of());
    }

    /** Throws {@link Refused} unless the call's auth event, if any, has the blob's hash. A download's may have none. */
    static void checkHashTag(Call call, String sha256) {
        AuthorizationEvent.fromHeader(call.header("Authorization"))
                .ifPresent(event -> AuthorizationEvent.require(
                        event.tagValues("x").contains(sha256)
                                || (event.tagValues("x").isEmpty()
                                        && Set.of("GET", "HEAD").contains(call.method())
                                        && !call.variable().isEmpty()),
                        "must have an x tag with the blob's hash, " + sha256));
    }

    /** When the call's event was signed, or its token issued. In seconds. */
    static long authorizedAt(Call call) {
        return call.token()
                .map(Token::createdAt)
                .or(() -> AuthorizationEvent.fromHeader(call.header("Authorization"))
                        .map(Event::createdAt))
                .orElseThrow();
    }

    private String check(Event event, String verb) {
        long now = Instant.now().getEpochSecond();
        AuthorizationEvent.require(event.kind() == KIND, "must be of kind " + KIND);
        AuthorizationEvent.require(
                event.createdAt() <= now + MAX_SKEW_SECONDS, "is dated after the relay's time, " + now);
        AuthorizationEvent.require(
                event.expiresAt() != Event.NEVER && event.expiresAt() > now,
                "must have an expiration tag after " + now);
        AuthorizationEvent.require(event.tagValues("t").contains(verb), "must have the t tag " + verb);
        List<String> ownHosts = control.state().rules().relayUrls().stream()
                .map(BlossomAuth::host)
                .distinct()
                .toList();
        List<String> servers = event.tagValues("server");
        AuthorizationEvent.require(
                servers.isEmpty() || servers.stream().map(BlossomAuth::host).anyMatch(ownHosts::contains),
                "must have no server tag, or one with a host in the relay's setting relay.urls: "
                        + String.join(", ", ownHosts));
        return event.pubkey();
    }

    private static String verb(String method, String target) {
        return target.startsWith("/media")
                ? "media"
                : method.equals("PUT") || target.startsWith("/upload")
                        ? "upload"
                        : target.startsWith("/list/") ? "list" : method.equals("DELETE") ? "delete" : "get";
    }

    /** The tag has a host name, though older clients put a whole URL in it. */
    private static String host(String server) {
        return server.replaceFirst("^[a-zA-Z]+://", "")
                .replaceFirst("(?s)(:[0-9]+)?(/.*)?$", "")
                .toLowerCase(Locale.ROOT);
    }
}
