package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A key on the events topic: the author's 32 bytes, a letter for the {@link Type}, and what that type needs.
 * Identifiers are hashed, since they are users' text and must not remain after an erasure.
 */
public final class LogKey {
    private static final int AUTHOR_BYTES = 32;
    private static final byte[] NOTHING = {};

    public static final LogKey HEARTBEAT = of("00".repeat(AUTHOR_BYTES), Type.HEARTBEAT, NOTHING);

    public enum Type {
        /** With an id: an event that is never replaced, or the deletion of any event by its id. */
        EVENT('e'),
        /** With a kind and a hashed identifier: the newest version that the address has accepted. */
        ADDRESS('a'),
        /** With a kind and a hashed identifier: the time up to which the address is deleted. */
        ADDRESS_DELETION('d'),
        /** The time up to which all of the author's events are deleted. */
        VANISH('v'),
        HEARTBEAT('h');

        private static final List<Type> ALL = List.of(values());

        private final char letter;

        Type(char letter) {
            this.letter = letter;
        }
    }

    private final byte[] bytes;
    private final int hash;

    private LogKey(byte[] bytes) {
        this.bytes = bytes;
        hash = Arrays.hashCode(bytes);
    }

    /** Where this event is stored. */
    public static LogKey of(Event event) {
        return event.address().map(LogKey::address).orElseGet(() -> event(event.pubkey(), event.id()));
    }

    public static LogKey event(String author, String id) {
        return of(author, Type.EVENT, Hex.decode(id));
    }

    public static LogKey address(Address address) {
        return of(address.pubkey(), Type.ADDRESS, addressSuffix(address));
    }

    public static LogKey addressDeletion(Address address) {
        return of(address.pubkey(), Type.ADDRESS_DELETION, addressSuffix(address));
    }

    public static LogKey vanish(String author) {
        return of(author, Type.VANISH, NOTHING);
    }

    /** Takes ownership of the array, without copying it. */
    public static LogKey wrap(byte[] bytes) {
        if (bytes.length <= AUTHOR_BYTES) {
            throw new IllegalArgumentException("a key of " + bytes.length + " bytes is too short");
        }
        return new LogKey(bytes);
    }

    /** For an address key: the key of that address's deletion marker. */
    @Internal
    public LogKey deletionOfAddress() {
        return of(author(), Type.ADDRESS_DELETION, Arrays.copyOfRange(bytes, AUTHOR_BYTES + 1, bytes.length));
    }

    /** Not a copy: do not change it. */
    public byte[] bytes() {
        return bytes;
    }

    public String author() {
        return Hex.encode(bytes, 0, AUTHOR_BYTES);
    }

    public Type type() {
        for (Type type : Type.ALL) {
            if (type.letter == bytes[AUTHOR_BYTES]) {
                return type;
            }
        }
        throw new IllegalArgumentException("unknown type of key " + this);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof LogKey key && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return hash;
    }

    @Override
    public String toString() {
        return Hex.encode(bytes);
    }

    private static byte[] addressSuffix(Address address) {
        return ByteBuffer.allocate(34)
                .putShort((short) address.kind())
                .put(Sha256.of(address.identifier()))
                .array();
    }

    private static LogKey of(String author, Type type, byte[] rest) {
        return new LogKey(ByteBuffer.allocate(AUTHOR_BYTES + 1 + rest.length)
                .put(Hex.decode(author))
                .put((byte) type.letter)
                .put(rest)
                .array());
    }
}
