package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Browser sign-in state on the control topic: the unused sign-in links, and a session version for each signed-in admin.
 * A session is valid only while it carries its admin's version, so removing that ends the admin's sessions on every
 * node.
 */
@Internal
public final class SignIns {
    /** Used in place of a key for whoever can read the data folder. */
    public static final String OPERATOR = "operator";

    public static final Duration LINK_LIFETIME = Duration.ofMinutes(10);

    private static final String LINKS = "sign-in-links";
    private static final String SESSION_VERSIONS = "sign-in-stamps";
    private static final SecureRandom RANDOM = new SecureRandom();

    private SignIns() {}

    public static String randomCode() {
        byte[] code = new byte[16];
        RANDOM.nextBytes(code);
        return Hex.encode(code);
    }

    public static boolean isAdmin(Permissions permissions, String who) {
        return who.equals(OPERATOR) || permissions.level(who).isAtLeast(Level.ADMIN);
    }

    /** Only a hash of the code is kept. */
    public static ControlChange link(String code, String who, long nowSeconds) {
        return ControlChange.put(LINKS, hash(code), (nowSeconds + LINK_LIFETIME.toSeconds()) + " " + who);
    }

    /** Whom a link signs in, unless it is used or has expired. */
    public static Optional<String> holderOfLink(ControlState state, String code, long nowSeconds) {
        return state.get(LINKS, hash(code))
                .filter(link -> !hasExpired(link, nowSeconds))
                .map(link -> link.substring(link.indexOf(' ') + 1));
    }

    public static ControlChange useLink(String code) {
        return ControlChange.remove(LINKS, hash(code));
    }

    public static Optional<String> sessionVersion(ControlState state, String admin) {
        return state.get(SESSION_VERSIONS, admin);
    }

    public static ControlChange setSessionVersion(String admin, Optional<String> sessionVersion) {
        return new ControlChange(SESSION_VERSIONS, admin, sessionVersion);
    }

    /** Removes expired links, and the session versions of keys that are no longer admins. */
    public static List<ControlChange> obsoleteRemovals(ControlState state, long nowSeconds) {
        return Stream.concat(
                        state.section(LINKS).entrySet().stream()
                                .filter(link -> hasExpired(link.getValue(), nowSeconds))
                                .map(link -> ControlChange.remove(LINKS, link.getKey())),
                        state.section(SESSION_VERSIONS).keySet().stream()
                                .filter(who -> !isAdmin(state.permissions(), who))
                                .map(who -> ControlChange.remove(SESSION_VERSIONS, who)))
                .toList();
    }

    private static boolean hasExpired(String link, long nowSeconds) {
        return Long.parseLong(link.substring(0, link.indexOf(' '))) <= nowSeconds;
    }

    private static String hash(String code) {
        return Hex.encode(Sha256.of(code));
    }
}
