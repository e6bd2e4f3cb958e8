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
 * Sessions as signed cookies, which every node of a relay can check, and which take no memory. A cookie only says who its holder is:
 * what they may do is asked afresh for each request. Safe on any thread.
 */
@Internal
public record SessionCookies(Control control, Clock clock) {
    private static final Duration ADMINS_LIFE = Duration.ofHours(12);
    private static final Duration MEMBERS_LIFE = Duration.ofDays(7);

    /** Who, the end in seconds, an admin's {@linkplain SignIns#stamp stamp} and a nonce; then their signature. */
    private static final Pattern VALUE = Pattern.compile(
            "(?<signed>(?<who>[0-9a-z]{1,64})\\.(?<end>[0-9]{1,12})\\.(?<stamp>[0-9a-f]{0,32})\\.[0-9a-f]{32})\\.(?<mac>[0-9a-f]{64})");

    /** A browser says where a request comes from. Another port or subdomain is "same-site", and may be anyone's. */
    public static void checkSameOrigin(Call call) {
        if (!Set.of("", "same-origin", "none").contains(call.header("Sec-Fetch-Site"))) {
            throw new Refused(Outcome.RESTRICTED, "another site may not act here");
        }
    }

    public Optional<Visitor> visitor(Call call) {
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

    /** Completes with the reply, which now sets the cookie. */
    public CompletableFuture<Reply> start(String who, Call call, Reply reply) {
        ControlState state = control.state();
        if (!SignIns.isAdmin(state.permissions(), who)) {
            return CompletableFuture.completedFuture(set(reply, call, value(who, MEMBERS_LIFE, ""), MEMBERS_LIFE));
        }
        Optional<String> known = SignIns.stamp(state, who);
        String stamp = known.orElseGet(SignIns::randomCode);
        return (known.isPresent()
                        ? CompletableFuture.<Void>completedFuture(null)
                        : control.write(List.of(SignIns.setStamp(who, Optional.of(stamp)))))
                .thenApply(done -> set(reply, call, value(who, ADMINS_LIFE, stamp), ADMINS_LIFE));
    }

    /** For an admin it ends every session of theirs, in any browser. */
    public CompletableFuture<Reply> end(Visitor visitor, Call call, Reply reply) {
        Reply cleared = set(reply, call, "", Duration.ZERO);
        return visitor.isAdmin()
                ? control.write(List.of(SignIns.setStamp(visitor.who(), Optional.empty())))
                        .thenApply(done -> cleared)
                : CompletableFuture.completedFuture(cleared);
    }

    private Optional<Visitor> read(String value) {
        Matcher parts = VALUE.matcher(value);
        if (!parts.matches()
                || !MessageDigest.isEqual(
                        sign("session", parts.group("signed")).getBytes(UTF_8),
                        parts.group("mac").getBytes(UTF_8))
                || Long.parseLong(parts.group("end")) <= clock.millis() / 1000) {
            return Optional.empty();
        }
        ControlState state = control.state();
        String who = parts.group("who");
        boolean asAdmin = !parts.group("stamp").isEmpty();
        boolean holds = asAdmin
                ? SignIns.isAdmin(state.permissions(), who)
                        && SignIns.stamp(state, who).equals(Optional.of(parts.group("stamp")))
                : state.permissions().level(who) != Level.BANNED;
        return holds ? Optional.of(new Visitor(who, asAdmin, sign("form", value))) : Optional.empty();
    }

    private String value(String who, Duration life, String stamp) {
        String signed = String.join(
                ".", who, Long.toString(clock.millis() / 1000 + life.toSeconds()), stamp, SignIns.randomCode());
        return signed + "." + sign("session", signed);
    }

    /** Lax, so that a link from elsewhere finds its reader signed in. No GET changes anything. */
    private Reply set(Reply reply, Call call, String value, Duration life) {
        PublicUrls urls = PublicUrls.of(control);
        String path = urls.linkPath(call.headers());
        return reply.with("Cache-Control", "no-store")
                .with(
                        "Set-Cookie",
                        name() + "=" + value + "; Max-Age=" + life.toSeconds() + "; Path="
                                + (path.isEmpty() ? "/" : path) + "; HttpOnly; SameSite=Lax"
                                + (urls.isSecure(call.headers()) ? "; Secure" : ""));
    }

    /** Browsers share cookies among a host's ports, so each relay has a name of its own. */
    private String name() {
        return "millrace-" + sign("cookie", "").substring(0, 8);
    }

    private String sign(String purpose, String text) {
        return Hmac.of(control.state().identity().orElseThrow(), purpose, text);
    }
}
