package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;
import java.util.concurrent.CompletableFuture;

/** Makes a key a member on the word of a company's identity provider. Safe on any thread. */
@Internal
public interface SignOn {
    /** Whether a bearer token is a JWT that names the configured issuer. Nothing is verified. */
    boolean isFromIssuer(String bearer);

    /** Never blocks, and always completes with a verdict. The key must have been proved. */
    CompletableFuture<Verdict> admit(String key, String jwt);
}
