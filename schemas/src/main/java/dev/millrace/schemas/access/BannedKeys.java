package dev.millrace.schemas.access;

import dev.millrace.schemas.filter.KeySet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Every banned key: those that admins have banned, and those on followed lists about which no admin has decided. There
 * may be tens of thousands, so the set is rebuilt only when its inputs change. Immutable.
 */
final class BannedKeys {
    /** A key in one of these registers is exempt from the followed ban lists. */
    private static final List<Register> EXEMPT_REGISTERS = List.of(
            Register.ADMINS,
            Register.GRANTED_METHODS,
            Register.WRITERS,
            Register.READERS,
            Register.UNBANNED_KEYS,
            Register.BAN_LISTS,
            Register.PEER_LISTS);

    private final Inputs inputs;
    private final KeySet keys;

    /** {@code followed} has the keys that may write because an admin follows them. */
    record Inputs(Map<Register, Map<String, String>> registers, String owner, String relayKey, Set<String> followed) {}

    private BannedKeys(Inputs inputs) {
        this.inputs = inputs;
        Set<String> bannedByAdmins = new HashSet<>(entries(Register.BANNED_KEYS).keySet());
        bannedByAdmins.remove(inputs.owner);
        Stream<String> bannedByLists = entries(Register.LISTED_BANS).entrySet().stream()
                .filter(list -> entries(Register.BAN_LISTS).containsKey(list.getKey())
                        && !bannedByAdmins.contains(list.getKey()))
                .flatMap(list -> new BanList(list.getValue()).keys().stream())
                .filter(key -> !isExempt(key));
        keys = KeySet.of(Stream.concat(bannedByAdmins.stream(), bannedByLists).collect(Collectors.toSet()));
    }

    static BannedKeys of(Inputs inputs, @Nullable BannedKeys previous) {
        return previous != null && previous.hasSameInputs(inputs) ? previous : new BannedKeys(inputs);
    }

    KeySet keys() {
        return keys;
    }

    private boolean hasSameInputs(Inputs other) {
        return inputs.owner.equals(other.owner)
                && inputs.relayKey.equals(other.relayKey)
                && inputs.followed.equals(other.followed)
                && Stream.concat(EXEMPT_REGISTERS.stream(), Stream.of(Register.BANNED_KEYS, Register.LISTED_BANS))
                        .allMatch(register -> entries(register).equals(other.registers.get(register)));
    }

    private boolean isExempt(String key) {
        return key.equals(inputs.owner)
                || key.equals(inputs.relayKey)
                || inputs.followed.contains(key)
                || EXEMPT_REGISTERS.stream()
                        .anyMatch(register -> entries(register).containsKey(key));
    }

    private Map<String, String> entries(Register register) {
        return inputs.registers.getOrDefault(register, Map.of());
    }
}
