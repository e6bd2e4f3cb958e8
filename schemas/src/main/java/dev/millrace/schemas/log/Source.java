package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/**
 * Who submits an event. It travels on the raw topic, which expires.
 *
 * @param address a client's IP address, a peer's URL, or empty
 * @param authenticated the keys that the sender has proved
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
