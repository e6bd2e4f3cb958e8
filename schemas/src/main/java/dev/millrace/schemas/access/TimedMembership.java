package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Write access with an expiry. The expiry is part of its name on the control topic, so a node that ends one membership
 * cannot remove the renewal that another node has just written.
 */
@Internal
public record TimedMembership(String key, long expiresAt) {
    public static Stream<TimedMembership> all(Permissions permissions) {
        return permissions.entries(Register.TIMED_WRITERS).keySet().stream().map(TimedMembership::parse);
    }

    /** Revokes a key's write level, whether timed or permanent. */
    public static Stream<ControlChange> removeWriter(Permissions permissions, String key) {
        return Stream.concat(
                all(permissions).filter(timed -> timed.key.equals(key)).map(TimedMembership::remove),
                Stream.of(Register.WRITERS.remove(key)));
    }

    static Map<String, String> addTo(Map<String, String> writers, Map<String, String> timed) {
        if (timed.isEmpty()) {
            return writers;
        }
        Map<String, String> all = new HashMap<>(writers);
        timed.forEach((name, reason) -> all.putIfAbsent(parse(name).key, reason));
        return Collections.unmodifiableMap(all);
    }

    public ControlChange put(String reason) {
        return Register.TIMED_WRITERS.put(key + ":" + expiresAt, reason);
    }

    public ControlChange remove() {
        return Register.TIMED_WRITERS.remove(key + ":" + expiresAt);
    }

    private static TimedMembership parse(String name) {
        int colon = name.indexOf(':');
        return new TimedMembership(name.substring(0, colon), Long.parseLong(name.substring(colon + 1)));
    }
}
