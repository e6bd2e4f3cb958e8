package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/**
 * The sender of an event. It is written only to the raw topic, whose records expire.
 *
 * @param address a client's IP address, a peer's URL, or empty
 * @param authenticated the keys that the sender has authenticated with
 */
public record Source(
        Origin origin,
        String address,
        Set<String> authenticated,
        @Internal Clearance clearance) {
    public static final Source IMPORT = new Source(Origin.IMPORT, "", Set.of());

    public Source(Origin origin, String address, Set<String> authenticated) {
        this(origin, address, authenticated, Clearance.NONE);
    }

    @Internal
    public Source with(Clearance given) {
        return new Source(origin, address, authenticated, given);
    }
}
