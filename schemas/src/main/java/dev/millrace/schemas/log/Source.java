package dev.millrace.schemas.log;

import java.util.Set;

/**
 * Who submits an event. It travels on the raw topic, which expires.
 *
 * @param address a client's IP address, a peer's URL, or empty
 * @param authenticated the keys that the sender has proved
 */
public record Source(Origin origin, String address, Set<String> authenticated) {
    public static final Source IMPORT = new Source(Origin.IMPORT, "", Set.of());
}
