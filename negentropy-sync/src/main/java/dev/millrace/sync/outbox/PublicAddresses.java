package dev.millrace.sync.outbox;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.sync.client.Dialer;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Refuses a host if any of its addresses is not on the public internet.
 *
 * @param allowedBy the setting or flag that would allow a private address, which the refusal names
 */
public record PublicAddresses(Dialer.Resolver resolver, String allowedBy) implements Dialer.Resolver {
    /** The host has an address that is not public. */
    @Internal
    public static final class Refusal extends IOException {
        private Refusal(String message) {
            super(message);
        }
    }

    private record Block(byte[] start, int bits) {
        static Block of(String hex, int bits) {
            return new Block(Hex.decode(hex), bits);
        }

        boolean holds(byte[] address) {
            return IntStream.range(0, bits)
                    .allMatch(bit -> ((start[bit / 8] ^ address[bit / 8]) & 0x80 >> bit % 8) == 0);
        }
    }

    private static final List<Block> RESERVED_V4 = List.of(
            Block.of("00", 8), // this network
            Block.of("0a", 8), // private
            Block.of("6440", 10), // shared by a carrier
            Block.of("7f", 8), // loopback
            Block.of("a9fe", 16), // link-local
            Block.of("ac10", 12), // private
            Block.of("c00000", 24), // protocol assignments
            Block.of("c0a8", 16), // private
            Block.of("c612", 15), // benchmarks
            Block.of("e0", 3)); // multicast, reserved and broadcast

    private static final Block GLOBAL_V6 = Block.of("20", 3);
    private static final Block NAT64 = Block.of("0064ff9b0000000000000000", 96);

    /** Teredo and 6to4, which carry an IPv4 address of any kind. */
    private static final List<Block> TUNNELS = List.of(Block.of("20010000", 32), Block.of("2002", 16));

    /** The guard of outbox mode. */
    public PublicAddresses(Dialer.Resolver resolver) {
        this(resolver, "outbox.allow_private");
    }

    @Override
    public List<InetAddress> resolve(String host) throws IOException {
        List<InetAddress> addresses = resolver.resolve(host);
        for (InetAddress address : addresses) {
            if (!isPublic(address)) {
                throw new Refusal(
                        address.getHostAddress() + " is not a public address; " + allowedBy + " would allow it");
            }
        }
        return addresses;
    }

    private static boolean isPublic(InetAddress address) {
        byte[] bytes = address.getAddress();
        if (address instanceof Inet4Address || NAT64.holds(bytes)) {
            byte[] version4 = Arrays.copyOfRange(bytes, bytes.length - 4, bytes.length);
            return RESERVED_V4.stream().noneMatch(block -> block.holds(version4));
        }
        return GLOBAL_V6.holds(bytes) && TUNNELS.stream().noneMatch(block -> block.holds(bytes));
    }
}
