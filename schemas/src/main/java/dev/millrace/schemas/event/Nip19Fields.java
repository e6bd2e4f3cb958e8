package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** The type-length-value fields inside an {@code nprofile}, {@code nevent} or {@code naddr}. */
record Nip19Fields(byte[] special, List<String> relays, Optional<String> author, OptionalInt kind) {
    private static final int SPECIAL = 0;
    private static final int RELAY = 1;
    private static final int AUTHOR = 2;
    private static final int KIND = 3;

    static Nip19Fields decode(byte[] data) {
        byte[] special = new byte[0];
        List<String> relays = new ArrayList<>();
        Optional<String> author = Optional.empty();
        OptionalInt kind = OptionalInt.empty();
        for (int offset = 0; offset < data.length; ) {
            int end = offset + 1 < data.length ? offset + 2 + (data[offset + 1] & 0xff) : Integer.MAX_VALUE;
            if (end > data.length) {
                throw Refused.invalid("the NIP-19 string is cut short");
            }
            byte[] value = Arrays.copyOfRange(data, offset + 2, end);
            switch (data[offset]) {
                case SPECIAL -> special = value;
                case RELAY -> relays.add(new String(value, UTF_8));
                case AUTHOR -> author = Optional.of(key(value));
                case KIND -> kind = OptionalInt.of(kind(value));
                default -> {} // NIP-19 asks that unknown fields be ignored.
            }
            offset = end;
        }
        return new Nip19Fields(special, List.copyOf(relays), author, kind);
    }

    static String key(byte[] value) {
        if (value.length != 32) {
            throw Refused.invalid("the NIP-19 string does not hold a 32-byte key or id");
        }
        return Hex.encode(value);
    }

    Nip19 asProfile() {
        return new Nip19.Profile(key(special), relays);
    }

    Nip19 asNote() {
        return new Nip19.Note(key(special), relays, author, kind);
    }

    Nip19 asAddressed() {
        return author.flatMap(pubkey -> Address.of(kind.orElse(-1), pubkey, new String(special, UTF_8)))
                .map(address -> new Nip19.Addressed(address, relays))
                .orElseThrow(() -> Refused.invalid("an naddr needs an author and a replaceable or addressable kind"));
    }

    String encode(String prefix) {
        ByteArrayOutputStream data = new ByteArrayOutputStream();
        write(data, SPECIAL, special);
        relays.forEach(relay -> write(data, RELAY, relay.getBytes(UTF_8)));
        author.ifPresent(pubkey -> write(data, AUTHOR, Hex.decode(pubkey)));
        kind.ifPresent(number ->
                write(data, KIND, ByteBuffer.allocate(4).putInt(number).array()));
        return new Bech32(prefix, data.toByteArray()).encode();
    }

    private static int kind(byte[] value) {
        if (value.length != 4) {
            throw Refused.invalid("the NIP-19 string does not hold a 4-byte kind");
        }
        return ByteBuffer.wrap(value).getInt();
    }

    private static void write(ByteArrayOutputStream data, int type, byte[] value) {
        if (value.length > 255) {
            throw Refused.invalid("a NIP-19 field holds at most 255 bytes");
        }
        data.write(type);
        data.write(value.length);
        data.writeBytes(value);
    }
}
