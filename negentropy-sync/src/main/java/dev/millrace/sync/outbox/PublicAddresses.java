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
 * A resolver that guards against SSRF: it refuses a host if any of its addresses is not on the public internet.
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

    private record CidrBlock(byte[] start, int bits) {
        static CidrBlock of(String hex, int bits) {
            return new CidrBlock(Hex.decode(hex), bits);
        }

        boolean contains(byte[] address) {
            return IntStream.range(0, bits)
                    .allMatch(bit -> ((start[bit / 8] ^ address[bit / 8]) & 0x80 >> bit % 8) == 0);
        }
    }

    private static final List<CidrBlock> RESERVED_V4 = List.of(
            CidrBlock.of("00", 8), // this network
            CidrBlock.of("0a", 8), // private
            CidrBlock.of("6440", 10), // carrier-grade NAT
            CidrBlock.of("7f", 8), // loopback
            CidrBlock.of("a9fe", 16), // link-local
            CidrBlock.of("ac10", 12), // private
            CidrBlock.of("c00000", 24), // protocol assignments
            CidrBlock.of("c0a8", 16), // private
            CidrBlock.of("c612", 15), // benchmarks
            CidrBlock.of("e0", 3)); // multicast, reserved and broadcast

    private static final CidrBlock GLOBAL_V6 = CidrBlock.of("20", 3);
    private static final CidrBlock NAT64 = CidrBlock.of("0064ff9b0000000000000000", 96);

    /** Teredo and 6to4, which carry an IPv4 address of any kind. */
    private static final List<CidrBlock> TUNNELS = List.of(CidrBlock.of("20010000", 32), CidrBlock.of("2002", 16));

    /** For outbox mode: refusals name its setting. */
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
        if (address instanceof Inet4Address || NAT64.contains(bytes)) {
            byte[] version4 = Arrays.copyOfRange(bytes, bytes.length - 4, bytes.length);
            return RESERVED_V4.stream().noneMatch(block -> block.contains(version4));
        }
        return GLOBAL_V6.contains(bytes) && TUNNELS.stream().noneMatch(block -> block.contains(bytes));
    }
}
