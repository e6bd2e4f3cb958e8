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

/** Verifies one issuer's JWTs. Keys are fetched at first use, and again for a new key id. Safe on any thread. */
final class JwtVerifier {
    private static final Logger LOG = LoggerFactory.getLogger(JwtVerifier.class);
    private static final int MAX_LENGTH = 16 << 10;
    private static final int FETCH_TIMEOUT_MILLIS = 1500;
    private static final int MIN_FETCH_INTERVAL_MILLIS = 2000;
    private static final int CLOCK_SKEW_SECONDS = 60;

    /** In the year 33658. Issuers write "never" as the year 9999. */
    private static final long MAX_EXPIRY_SECONDS = 1_000_000_000_000L;

    /** Only those with public keys: with HMAC, the published key itself could sign. */
    private static final String[] ALGORITHMS = {
        "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"
    };

    /** {@code expiresAt} is in seconds. */
    record Identity(String subject, long expiresAt) {}

    private final String issuer;
    private final JwtConsumer unverifiedConsumer = new JwtConsumerBuilder()
            .setSkipAllValidators()
            .setDisableRequireSignature()
            .setSkipSignatureVerification()
            .build();
    private final JwtConsumer verifyingConsumer;

    JwtVerifier(String issuer, String audience, String jwksUrl) {
        this.issuer = issuer;
        Get get = new Get();
        get.setConnectTimeout(FETCH_TIMEOUT_MILLIS);
        get.setReadTimeout(FETCH_TIMEOUT_MILLIS);
        get.setRetries(0);
        HttpsJwks keys = new HttpsJwks(jwksUrl);
        keys.setSimpleHttpGet(get);
        keys.setRefreshReprieveThreshold(MIN_FETCH_INTERVAL_MILLIS);
        keys.setRetainCacheOnErrorDuration(60);
        verifyingConsumer = new JwtConsumerBuilder()
                .setVerificationKeyResolver(new HttpsJwksVerificationKeyResolver(keys))
                .setJwsAlgorithmConstraints(AlgorithmConstraints.ConstraintType.PERMIT, ALGORITHMS)
                .setExpectedIssuer(issuer)
                .setExpectedAudience(audience)
                .setRequireExpirationTime()
                .setRequireSubject()
                .setAllowedClockSkewInSeconds(CLOCK_SKEW_SECONDS)
                .build();
    }

    boolean hasExpectedIssuer(String jwt) {
        try {
            return jwt.length() <= MAX_LENGTH
                    && issuer.equals(unverifiedConsumer.processToClaims(jwt).getIssuer());
        } catch (InvalidJwtException | MalformedClaimException | StackOverflowError e) {
            return false;
        }
    }

    /** May block to fetch the issuer's keys. Throws {@link Refused}, whose message never includes the JWT. */
    Identity verify(String jwt) {
        try {
            JwtClaims claims = verifyingConsumer.processToClaims(jwt);
            long expiresAt = claims.getExpirationTime().getValue();
            if (expiresAt <= Instant.now().getEpochSecond()) {
                throw refusal("has expired");
            }
            if (expiresAt > MAX_EXPIRY_SECONDS) {
                throw refusal("must have its exp in seconds, not milliseconds");
            }
            return new Identity(claims.getSubject(), expiresAt);
        } catch (InvalidJwtException e) {
            throw explain(e);
        } catch (MalformedClaimException e) {
            throw refusal("has a claim of the wrong type");
        }
    }

    static Refused refusal(String problem) {
        return new Refused(Outcome.RESTRICTED, "the JWT " + problem);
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
