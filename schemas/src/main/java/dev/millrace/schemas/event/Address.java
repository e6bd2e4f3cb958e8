package dev.millrace.schemas.event;

import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The address that all versions of a replaceable or addressable event share: {@code kind:pubkey:identifier}. */
public record Address(int kind, String pubkey, String identifier) {
    private static final Pattern TEXT = Pattern.compile("([0-9]{1,5}):([0-9a-f]{64})(?::(.*))?", Pattern.DOTALL);

    /** Empty if no event can have this address. */
    public static Optional<Address> of(int kind, String pubkey, String identifier) {
        boolean exists = Kinds.isAddressable(kind) || (Kinds.isReplaceable(kind) && identifier.isEmpty());
        return exists ? Optional.of(new Address(kind, pubkey, identifier)) : Optional.empty();
    }

    /** Reads the value of an {@code a} tag. The identifier may hold colons. */
    public static Optional<Address> parse(String text) {
        Matcher parts = TEXT.matcher(text);
        return parts.matches()
                ? of(Integer.parseInt(parts.group(1)), parts.group(2), Objects.requireNonNullElse(parts.group(3), ""))
                : Optional.empty();
    }

    @Override
    public String toString() {
        return kind + ":" + pubkey + ":" + identifier;
    }
}
