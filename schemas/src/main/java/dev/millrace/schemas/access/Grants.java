package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;

/**
 * Grants let a key call specific management methods. A grant gives no {@link Level}, and so none of an admin's other
 * powers.
 */
@Internal
public final class Grants {
    private Grants() {}

    /** Empty for a key that has no grant, or is banned. */
    public static List<String> effectiveMethods(Permissions permissions, String key) {
        return permissions.level(key) == Level.BANNED ? List.of() : of(permissions, key);
    }

    /** What the key was granted, whether or not it is banned. */
    public static List<String> of(Permissions permissions, String key) {
        String methods = permissions.entries(Register.GRANTED_METHODS).get(key);
        return methods == null ? List.of() : List.of(methods.split(",", -1));
    }

    /** Gives the key exactly these methods. */
    public static ControlChange change(String key, List<String> methods) {
        return methods.isEmpty()
                ? Register.GRANTED_METHODS.remove(key)
                : Register.GRANTED_METHODS.put(key, String.join(",", methods));
    }
}
