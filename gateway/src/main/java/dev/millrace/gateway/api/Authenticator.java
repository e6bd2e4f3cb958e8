package dev.millrace.gateway.api;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/** Checks the signed event in an {@code Authorization} header. */
@Internal
public interface Authenticator {
    /**
     * The key that the header authenticates, or none if it has another scheme, such as a proxy's {@code Basic}. Throws
     * {@link Refused} if its event is not valid.
     *
     * @param target the path and query, as they were sent
     */
    Set<String> keys(String header, String method, String target, byte[] body);
}
