package dev.millrace.ops.signon;

import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.time.Instant;
import org.jose4j.http.Get;
import org.jose4j.jwa.AlgorithmConstraints;
import org.jose4j.jwk.HttpsJwks;
import org.jose4j.jwt.JwtClaims;
import org.jose4j.jwt.MalformedClaimException;
import org.jose4j.jwt.consumer.ErrorCodes;
import org.jose4j.jwt.consumer.InvalidJwtException;
import org.jose4j.jwt.consumer.JwtConsumer;
import org.jose4j.jwt.consumer.JwtConsumerBuilder;
import org.jose4j.keys.resolvers.HttpsJwksVerificationKeyResolver;
import org.jose4j.lang.UnresolvableKeyException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Checks one issuer's JWTs. Its keys are fetched at first use, and again for a key id that is new. Safe on any thread. */
final class JwtVerifier {
    private static final Logger LOG = LoggerFactory.getLogger(JwtVerifier.class);
    private static final int MAX_LENGTH = 16 << 10;
    private static final int FETCH_MILLIS = 1500;
    private static final int LEAST_MILLIS_BETWEEN_FETCHES = 2000;
    private static final int SKEW_SECONDS = 60;

    /** In the year 33658. Issuers write "never" as the year 9999. */
    private static final long LATEST_SECONDS = 1_000_000_000_000L;

    /** Only those with public keys: with HMAC, the published key itself could sign. */
    private static final String[] ALGORITHMS = {
        "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"
    };

    /** {@code expiresAt} is in seconds. */
    record Identity(String subject, long expiresAt) {}

    private final String issuer;
    private final JwtConsumer unchecked = new JwtConsumerBuilder()
            .setSkipAllValidators()
            .setDisableRequireSignature()
            .setSkipSignatureVerification()
            .build();
    private final JwtConsumer checked;

    JwtVerifier(String issuer, String audience, String jwksUrl) {
        this.issuer = issuer;
        Get get = new Get();
        get.setConnectTimeout(FETCH_MILLIS);
        get.setReadTimeout(FETCH_MILLIS);
        get.setRetries(0);
        HttpsJwks keys = new HttpsJwks(jwksUrl);
        keys.setSimpleHttpGet(get);
        keys.setRefreshReprieveThreshold(LEAST_MILLIS_BETWEEN_FETCHES);
        keys.setRetainCacheOnErrorDuration(60);
        checked = new JwtConsumerBuilder()
                .setVerificationKeyResolver(new HttpsJwksVerificationKeyResolver(keys))
                .setJwsAlgorithmConstraints(AlgorithmConstraints.ConstraintType.PERMIT, ALGORITHMS)
                .setExpectedIssuer(issuer)
                .setExpectedAudience(audience)
                .setRequireExpirationTime()
                .setRequireSubject()
                .setAllowedClockSkewInSeconds(SKEW_SECONDS)
                .build();
    }

    boolean namesIssuer(String jwt) {
        try {
            return jwt.length() <= MAX_LENGTH
                    && issuer.equals(unchecked.processToClaims(jwt).getIssuer());
        } catch (InvalidJwtException | MalformedClaimException | StackOverflowError e) {
            return false;
        }
    }

    /** May wait for the issuer. Throws {@link Refused}, which never repeats the JWT. */
    Identity verify(String jwt) {
        try {
            JwtClaims claims = checked.processToClaims(jwt);
            long expiresAt = claims.getExpirationTime().getValue();
            if (expiresAt <= Instant.now().getEpochSecond()) {
                throw refusal("has expired");
            }
            if (expiresAt > LATEST_SECONDS) {
                throw refusal("must have its exp in seconds, not milliseconds");
            }
            return new Identity(claims.getSubject(), expiresAt);
        } catch (InvalidJwtException e) {
            throw explain(e);
        } catch (MalformedClaimException e) {
            throw refusal("has a claim of the wrong type");
        }
    }

    static Refused refusal(String fault) {
        return new Refused(Outcome.RESTRICTED, "the JWT " + fault);
    }

    private static Refused explain(InvalidJwtException e) {
        if (e.getCause() instanceof UnresolvableKeyException unresolved && unresolved.getCause() != null) {
            LOG.warn("oidc.jwks cannot be read: {}", Errors.describe(unresolved.getCause()));
            return new Refused(Outcome.ERROR, "the issuer's keys cannot be fetched; try again");
        }
        if (e.hasExpired()) {
            return refusal("has expired");
        } else if (e.hasErrorCode(ErrorCodes.NOT_YET_VALID)) {
            return refusal("is not valid yet");
        } else if (e.hasErrorCode(ErrorCodes.AUDIENCE_INVALID) || e.hasErrorCode(ErrorCodes.AUDIENCE_MISSING)) {
            return refusal("is for another audience than the relay's oidc.audience");
        } else if (e.hasErrorCode(ErrorCodes.EXPIRATION_MISSING) || e.hasErrorCode(ErrorCodes.SUBJECT_MISSING)) {
            return refusal("must have the claims exp and sub");
        }
        return refusal("is malformed, or is not signed by a key of the issuer");
    }
}
