package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;
import java.util.concurrent.CompletableFuture;

/** Single sign-on: makes a key a member, given a JWT from a company's identity provider. Safe on any thread. */
@Internal
public interface SignOn {
    /** Whether a bearer token is a JWT that names the configured issuer. Nothing is verified. */
    boolean isFromIssuer(String bearer);

    /** Never blocks, and always completes with a verdict. The key must be authenticated. */
    CompletableFuture<Verdict> admit(String key, String jwt);
}
