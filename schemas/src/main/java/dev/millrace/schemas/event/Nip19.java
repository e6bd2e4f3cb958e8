package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;

/** NIP-19 identifiers: {@code npub1…}, {@code nevent1…} and the rest. Error messages never repeat the input. */
public sealed interface Nip19 {

    /** {@code npub}, or {@code nprofile} if it has relays. */
    record Profile(String pubkey, List<String> relays) implements Nip19 {
        @Override
        public String encode() {
            return relays.isEmpty()
                    ? new Bech32("npub", Hex.decode(pubkey)).encode()
                    : new Nip19Fields(Hex.decode(pubkey), relays, Optional.empty(), OptionalInt.empty())
                            .encode("nprofile");
        }
    }

    /** {@code note}, or {@code nevent} if it has more than the id. */
    record Note(String id, List<String> relays, Optional<String> author, OptionalInt kind) implements Nip19 {
        @Override
        public String encode() {
            return relays.isEmpty() && author.isEmpty() && kind.isEmpty()
                    ? new Bech32("note", Hex.decode(id)).encode()
                    : new Nip19Fields(Hex.decode(id), relays, author, kind).encode("nevent");
        }
    }

    /** {@code naddr}. An identifier of over 255 bytes cannot be encoded. */
    record Addressed(Address address, List<String> relays) implements Nip19 {
        @Override
        public String encode() {
            byte[] identifier = address.identifier().getBytes(UTF_8);
            return new Nip19Fields(identifier, relays, Optional.of(address.pubkey()), OptionalInt.of(address.kind()))
                    .encode("naddr");
        }
    }

    /** {@code nsec}. */
    record Secret(SecretKey key) implements Nip19 {
        @Override
        public String encode() {
            return new Bech32("nsec", Hex.decode(key.secretHex())).encode();
        }
    }

    String encode();

    /** Reads any of the forms, with or without {@code nostr:} before it, or throws {@link Refused}. */
    static Nip19 decode(String text) {
        Bech32 code = Bech32.decode(text.startsWith("nostr:") ? text.substring("nostr:".length()) : text);
        return switch (code.prefix()) {
            case "npub" -> new Profile(Nip19Fields.key(code.data()), List.of());
            case "note" -> new Note(Nip19Fields.key(code.data()), List.of(), Optional.empty(), OptionalInt.empty());
            case "nsec" -> new Secret(SecretKey.fromHex(Nip19Fields.key(code.data())));
            case "nprofile" -> Nip19Fields.decode(code.data()).asProfile();
            case "nevent" -> Nip19Fields.decode(code.data()).asNote();
            case "naddr" -> Nip19Fields.decode(code.data()).asAddressed();
            default -> throw Refused.invalid("not an npub, nsec, note, nprofile, nevent or naddr");
        };
    }

    /** Converts a public key, given as hex, npub or nprofile, to hex. */
    static String pubkey(String text) {
        return hexOrElse(
                text,
                "a public key is 64 hex digits, an npub or an nprofile",
                decoded -> decoded instanceof Profile profile ? Optional.of(profile.pubkey()) : Optional.empty());
    }

    /** Converts an event id, given as hex, note or nevent, to hex. */
    static String id(String text) {
        return hexOrElse(
                text,
                "an id is 64 hex digits, a note or an nevent",
                decoded -> decoded instanceof Note note ? Optional.of(note.id()) : Optional.empty());
    }

    static SecretKey secretKey(String text) {
        return SecretKey.fromHex(hexOrElse(
                text,
                "a secret key is 64 hex digits or an nsec",
                decoded -> decoded instanceof Secret secret
                        ? Optional.of(secret.key().secretHex())
                        : Optional.empty()));
    }

    static String npub(String pubkey) {
        return new Profile(pubkey, List.of()).encode();
    }

    private static String hexOrElse(String text, String rule, Function<Nip19, Optional<String>> hex) {
        String lower = text.strip().toLowerCase(Locale.ROOT);
        if (Hex.isKey(lower)) {
            return lower;
        }
        return (lower.startsWith("n") && lower.contains("1") ? hex.apply(decode(lower)) : Optional.<String>empty())
                .orElseThrow(() -> Refused.invalid(rule));
    }
}
