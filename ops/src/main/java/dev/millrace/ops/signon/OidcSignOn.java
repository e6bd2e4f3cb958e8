package dev.millrace.ops.signon;

import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.SignOn;
import dev.millrace.schemas.access.TimedMembership;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.Control;
import dev.millrace.validator.relay.FairExecutor;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Turns a JWT into a membership that expires with it. Checks run one at a time. Safe on any thread. */
final class OidcSignOn implements SignOn, AutoCloseable {
    private static final String ACTOR = "oidc";

    /** Limits how many keys one leaked JWT can admit. */
    private static final int MAX_KEYS_PER_SUBJECT = 10;

    private static final int MAX_SUBJECT_LENGTH = 255;
    private static final long MAX_MEMBERSHIP_SECONDS = Duration.ofDays(3650).toSeconds();
    private static final Verdict TIMED_OUT = Outcome.ERROR.because("the sign-on is taking too long; try again");

    private final JwtVerifier verifier;
    private final Control control;
    private final AuditLog audit;
    private final FairExecutor executor = new FairExecutor("sign-on");

    OidcSignOn(JwtVerifier verifier, Control control, AuditLog audit) {
        this.verifier = verifier;
        this.control = control;
        this.audit = audit;
    }

    @Override
    public boolean isFromIssuer(String bearer) {
        return verifier.hasExpectedIssuer(bearer);
    }

    @Override
    public CompletableFuture<Verdict> admit(String key, String jwt) {
        if (!verifier.hasExpectedIssuer(jwt)) {
            return CompletableFuture.completedFuture(
                    JwtVerifier.refusal("is malformed, or is not from the relay's oidc.issuer")
                            .verdict());
        }
        return executor.run(() -> admit(key, verifier.verify(jwt)))
                .exceptionally(failure -> failure.getCause() instanceof Refused refused
                        ? refused.verdict()
                        : Outcome.ERROR.because("the sign-on failed; try again"))
                .completeOnTimeout(TIMED_OUT, 3500, TimeUnit.MILLISECONDS);
    }

    @Override
    public void close() {
        executor.close();
    }

    /** It lifts no ban, and shortens no membership. */
    private Verdict admit(String key, JwtVerifier.Identity identity) {
        Permissions permissions = control.state().permissions();
        if (permissions.level(key) == Level.BANNED) {
            return Outcome.BLOCKED.because("your key is banned; contact the relay's operator");
        }
        long end = Math.min(identity.expiresAt(), Instant.now().getEpochSecond() + MAX_MEMBERSHIP_SECONDS);
        List<TimedMembership> earlier = TimedMembership.all(permissions)
                .filter(timed -> timed.key().equals(key))
                .toList();
        boolean lastsLonger = earlier.isEmpty()
                ? permissions.lists(Register.WRITERS, key)
                : earlier.stream().anyMatch(timed -> timed.expiresAt() >= end);
        if (lastsLonger) {
            return Verdict.DONE;
        }
        if (identity.subject().length() > MAX_SUBJECT_LENGTH) {
            throw JwtVerifier.refusal("has a sub of more than " + MAX_SUBJECT_LENGTH + " characters");
        }
        String reason = "signed on as " + Json.escapeControls(identity.subject());
        if (earlier.isEmpty()
                && Collections.frequency(
                                permissions.entries(Register.TIMED_WRITERS).values(), reason)
                        >= MAX_KEYS_PER_SUBJECT) {
            return Outcome.RESTRICTED.because("one account may sign on " + MAX_KEYS_PER_SUBJECT + " keys at a time");
        }
        audit.commit(
                new Act(ACTOR, "signon", List.of(key, Instant.ofEpochSecond(end).toString()), reason),
                Stream.concat(
                                Stream.of(new TimedMembership(key, end).put(reason)),
                                earlier.stream().map(TimedMembership::remove))
                        .toList());
        return Verdict.DONE;
    }
}
