package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A bearer token, which authenticates as a key within its scopes. It is stored on the control topic, under the hash of
 * its secret.
 *
 * @param expiresAt in seconds, or {@link Event#NEVER}
 */
@Internal
public record Token(String hash, String key, String name, Set<Scope> scopes, long createdAt, long expiresAt) {
    public enum Scope {
        READ,
        WRITE;

        public String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public static final Verdict INVALID_TOKEN =
            Outcome.AUTH_REQUIRED.because("the token is unknown, revoked or expired");

    private static final String SECTION = "tokens";
    private static final String PREFIX = "millrace_";
    private static final Predicate<String> IS_SECRET =
            Pattern.compile(PREFIX + "[0-9a-f]{64}").asMatchPredicate();
    private static final String SCHEME = "Bearer ";

    public static String newSecret() {
        return PREFIX + SignIns.randomCode() + SignIns.randomCode();
    }

    public static String hashOf(String secret) {
        return Hex.encode(Sha256.of(secret));
    }

    /** The bearer token in an Authorization header, whether or not it is meant for this relay. */
    public static Optional<String> bearer(String header) {
        return header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
                ? Optional.of(header.substring(SCHEME.length()).strip())
                : Optional.empty();
    }

    /** Whether it has the form of this relay's tokens. Any other is taken to be meant for a proxy. */
    public static boolean isSecret(String bearer) {
        return IS_SECRET.test(bearer);
    }

    public static Optional<Token> find(ControlState state, String secret) {
        String hash = hashOf(secret);
        return state.get(SECTION, hash).map(value -> parse(hash, value));
    }

    public static Stream<Token> all(ControlState state) {
        return state.section(SECTION).entrySet().stream().map(entry -> parse(entry.getKey(), entry.getValue()));
    }

    /** A short id for listings, which reveals nothing of the secret. */
    public String id() {
        return hash.substring(0, 16);
    }

    public boolean isValid(ControlState state, long nowSeconds) {
        return nowSeconds < expiresAt && state.get(SECTION, hash).isPresent();
    }

    /** Its key, if it has the scope. */
    public Set<String> keysFor(Scope scope) {
        return scopes.contains(scope) ? Set.of(key) : Set.of();
    }

    /** Throws {@link Refused} unless it has the scope. */
    public void require(Scope scope) {
        if (!scopes.contains(scope)) {
            throw new Refused(Outcome.RESTRICTED, "the token does not have the scope " + scope.word());
        }
    }

    public ControlChange put() {
        String granted = scopes.stream().map(Scope::name).sorted().collect(Collectors.joining(","));
        return ControlChange.put(SECTION, hash, key + " " + granted + " " + createdAt + " " + expiresAt + " " + name);
    }

    public ControlChange remove() {
        return ControlChange.remove(SECTION, hash);
    }

    private static Token parse(String hash, String value) {
        String[] fields = value.split(" ", 5);
        Set<Scope> scopes =
                Stream.of(fields[1].split(",", -1)).map(Scope::valueOf).collect(Collectors.toSet());
        return new Token(hash, fields[0], fields[4], scopes, Long.parseLong(fields[2]), Long.parseLong(fields[3]));
    }
}
