package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A write level that ends by itself. The end is part of its name on the control topic, so a node that ends one membership cannot
 * remove the renewal that another node has just written.
 */
@Internal
public record TimedMembership(String key, long endsAt) {
    public static Stream<TimedMembership> all(Permissions permissions) {
        return permissions.entries(Register.TIMED_WRITERS).keySet().stream().map(TimedMembership::named);
    }

    /** Takes the write level from a key, whether it was for a time or for good. */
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
        timed.forEach((name, reason) -> all.putIfAbsent(named(name).key, reason));
        return Collections.unmodifiableMap(all);
    }

    public ControlChange put(String reason) {
        return Register.TIMED_WRITERS.put(key + ":" + endsAt, reason);
    }

    public ControlChange remove() {
        return Register.TIMED_WRITERS.remove(key + ":" + endsAt);
    }

    private static TimedMembership named(String name) {
        int colon = name.indexOf(':');
        return new TimedMembership(name.substring(0, colon), Long.parseLong(name.substring(colon + 1)));
    }
}
