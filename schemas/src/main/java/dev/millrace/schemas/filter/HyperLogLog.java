package dev.millrace.schemas.filter;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;

/** NIP-45's sketch of the authors behind a count, which clients merge across relays. One thread owns it. */
public final class HyperLogLog {
    private final int offset;
    private final byte[] registers = new byte[256];

    private HyperLogLog(int offset) {
        this.offset = offset;
    }

    /** An empty sketch, if NIP-45 defines one: for a single filter with a tag. */
    public static Optional<HyperLogLog> forFilters(List<Filter> filters) {
        if (filters.size() != 1) {
            return Optional.empty();
        }
        return filters.get(0).tags().values().stream()
                .findFirst()
                .flatMap(values -> values.stream().findFirst())
                .map(value -> new HyperLogLog(8 + Character.digit(seed(value).charAt(32), 16)));
    }

    public void add(byte[] pubkey) {
        int register = pubkey[offset] & 0xff;
        int zeros = Long.numberOfLeadingZeros(ByteBuffer.wrap(pubkey).getLong(offset + 1));
        registers[register] = (byte) Math.max(registers[register], zeros + 1);
    }

    public String toHex() {
        return Hex.encode(registers);
    }

    private static String seed(String value) {
        return Hex.isKey(value)
                ? value
                : Address.parse(value).map(Address::pubkey).orElseGet(() -> Hex.encode(Sha256.of(value)));
    }
}
