package dev.millrace.gateway.signin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hmac;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.security.MessageDigest;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Sessions as signed cookies, which every node of a relay can verify, and which take no memory. A cookie only
 * identifies its holder: their permissions are checked again for each request. Safe on any thread.
 */
@Internal
public record SessionCookies(Control control, Clock clock) {
    private static final Duration ADMIN_SESSION_LIFETIME = Duration.ofHours(12);
    private static final Duration MEMBER_SESSION_LIFETIME = Duration.ofDays(7);

    /**
     * The user, the expiry in seconds, an admin's {@linkplain SignIns#sessionVersion session version} and a nonce; then their
     * HMAC.
     */
    private static final Pattern COOKIE_VALUE = Pattern.compile(
            "(?<signed>(?<who>[0-9a-z]{1,64})\\.(?<end>[0-9]{1,12})\\.(?<stamp>[0-9a-f]{0,32})\\.[0-9a-f]{32})\\.(?<mac>[0-9a-f]{64})");

    /** CSRF check, by Sec-Fetch-Site. "same-site" is refused too, since another port or subdomain may be anyone's. */
    public static void checkSameOrigin(Call call) {
        if (!Set.of("", "same-origin", "none").contains(call.header("Sec-Fetch-Site"))) {
            throw new Refused(Outcome.RESTRICTED, "another site may not act here");
        }
    }

    public Optional<SignedInUser> user(Call call) {
        if (call.header("Cookie").isEmpty()) {
            return Optional.empty();
        }
        String prefix = name() + "=";
        return Stream.of(call.header("Cookie").split("[;,]", -1))
                .map(String::strip)
                .filter(cookie -> cookie.startsWith(prefix))
                .limit(4)
                .flatMap(cookie -> read(cookie.substring(prefix.length())).stream())
                .findFirst();
    }

    /** Completes with the reply, with the cookie set on it. */
    public CompletableFuture<Reply> start(String principal, Call call, Reply reply) {
        ControlState state = control.state();
        if (!SignIns.isAdmin(state.permissions(), principal)) {
            return CompletableFuture.completedFuture(
                    withCookie(reply, call, value(principal, MEMBER_SESSION_LIFETIME, ""), MEMBER_SESSION_LIFETIME));
        }
        Optional<String> existingStamp = SignIns.sessionVersion(state, principal);
        String sessionVersion = existingStamp.orElseGet(SignIns::randomCode);
        return (existingStamp.isPresent()
                        ? CompletableFuture.<Void>completedFuture(null)
                        : control.write(List.of(SignIns.setSessionVersion(principal, Optional.of(sessionVersion)))))
                .thenApply(done -> withCookie(
                        reply, call, value(principal, ADMIN_SESSION_LIFETIME, sessionVersion), ADMIN_SESSION_LIFETIME));
    }

    /** For an admin it ends every session of theirs, in any browser. */
    public CompletableFuture<Reply> end(SignedInUser user, Call call, Reply reply) {
        Reply cleared = withCookie(reply, call, "", Duration.ZERO);
        return user.isAdmin()
                ? control.write(List.of(SignIns.setSessionVersion(user.principal(), Optional.empty())))
                        .thenApply(done -> cleared)
                : CompletableFuture.completedFuture(cleared);
    }

    private Optional<SignedInUser> read(String value) {
        Matcher parts = COOKIE_VALUE.matcher(value);
        if (!parts.matches()
                || !MessageDigest.isEqual(
                        sign("session", parts.group("signed")).getBytes(UTF_8),
                        parts.group("mac").getBytes(UTF_8))
                || Long.parseLong(parts.group("end")) <= clock.millis() / 1000) {
            return Optional.empty();
        }
        ControlState state = control.state();
        String principal = parts.group("who");
        boolean asAdmin = !parts.group("stamp").isEmpty();
        boolean isValid = asAdmin
                ? SignIns.isAdmin(state.permissions(), principal)
                        && SignIns.sessionVersion(state, principal).equals(Optional.of(parts.group("stamp")))
                : state.permissions().level(principal) != Level.BANNED;
        return isValid ? Optional.of(new SignedInUser(principal, asAdmin, sign("form", value))) : Optional.empty();
    }

    private String value(String principal, Duration lifetime, String sessionVersion) {
        String signed = String.join(
                ".",
                principal,
                Long.toString(clock.millis() / 1000 + lifetime.toSeconds()),
                sessionVersion,
                SignIns.randomCode());
        return signed + "." + sign("session", signed);
    }

    /**
     * SameSite is Lax, so that a reader who follows a link from elsewhere is signed in. No GET uses a session to change
     * anything.
     */
    private Reply withCookie(Reply reply, Call call, String value, Duration lifetime) {
        PublicUrls urls = PublicUrls.of(control);
        String path = urls.linkPath(call.headers());
        return reply.with("Cache-Control", "no-store")
                .with(
                        "Set-Cookie",
                        name() + "=" + value + "; Max-Age=" + lifetime.toSeconds() + "; Path="
                                + (path.isEmpty() ? "/" : path) + "; HttpOnly; SameSite=Lax"
                                + (urls.isSecure(call.headers()) ? "; Secure" : ""));
    }

    /** Browsers share cookies among a host's ports, so each relay has its own cookie name. */
    private String name() {
        return "millrace-" + sign("cookie", "").substring(0, 8);
    }

    private String sign(String purpose, String text) {
        return Hmac.of(control.state().identity().orElseThrow(), purpose, text);
    }
}
