package dev.millrace.schemas.access;

import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** An IP address or CIDR range. IPv4 is stored in its IPv6-mapped form, so both notations of an address are equal. */
public record Network(BigInteger base, int bits) {
    private static final int ADDRESS_BITS = 128;
    private static final int IPV4_MAPPED_PREFIX_BITS = 96;
    private static final BigInteger IPV4_MAPPED_PREFIX = BigInteger.valueOf(0xffff);
    private static final String OCTET = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";

    /** Matches only IP literals, so that parsing never causes a DNS lookup. */
    private static final Pattern LITERAL = Pattern.compile("(?:(?<four>(" + OCTET + "\\.){3}" + OCTET
            + ")|(?<six>[0-9a-fA-F]{0,4}:[0-9a-fA-F:.]{1,44})(%[\\w.-]{1,32})?)(/(?<bits>[0-9]{1,3}))?");

    public Network {
        base = base.shiftRight(ADDRESS_BITS - bits).shiftLeft(ADDRESS_BITS - bits);
    }

    public static Network of(InetAddress address) {
        byte[] bytes = address.getAddress();
        BigInteger value = new BigInteger(1, bytes);
        return new Network(bytes.length == 4 ? IPV4_MAPPED_PREFIX.shiftLeft(32).or(value) : value, ADDRESS_BITS);
    }

    /** Reads an address, with a prefix length or without. */
    public static Optional<Network> parse(String text) {
        Matcher literal = LITERAL.matcher(text);
        if (!literal.matches()) {
            return Optional.empty();
        }
        String ipv4 = literal.group("four");
        String length = literal.group("bits");
        int bits =
                length == null ? ADDRESS_BITS : Integer.parseInt(length) + (ipv4 == null ? 0 : IPV4_MAPPED_PREFIX_BITS);
        try {
            InetAddress address = InetAddress.getByName(ipv4 == null ? "[" + literal.group("six") + "]" : ipv4);
            return bits > ADDRESS_BITS
                    ? Optional.empty()
                    : Optional.of(of(address).widenedTo(bits));
        } catch (UnknownHostException malformed) {
            return Optional.empty();
        }
    }

    /** As {@link #parse}, for what an operator typed. Throws {@link Refused}. */
    public static Network require(String text) {
        return parse(text.strip())
                .orElseThrow(() ->
                        Refused.invalid(Json.excerpt(text) + " is not an IP address or a range such as 192.0.2.0/24"));
    }

    Network widenedTo(int prefixBits) {
        return new Network(base, Math.min(bits, prefixBits));
    }

    public boolean contains(Network other) {
        return other.widenedTo(bits).equals(this);
    }

    /** The range that one customer of a provider has: an IPv4 address, or an IPv6 /64. */
    public Network household() {
        return isVersion4() ? this : widenedTo(64);
    }

    @Override
    public String toString() {
        String address = isVersion4() ? groups(4, 8, 10, ".") : shortened(groups(8, 16, 16, ":"));
        return bits == ADDRESS_BITS ? address : address + "/" + (isVersion4() ? bits - IPV4_MAPPED_PREFIX_BITS : bits);
    }

    private boolean isVersion4() {
        return base.shiftRight(32).equals(IPV4_MAPPED_PREFIX);
    }

    private String groups(int count, int width, int radix, String separator) {
        return IntStream.rangeClosed(1, count)
                .map(group -> base.shiftRight((count - group) * width).intValue() & ((1 << width) - 1))
                .mapToObj(group -> Integer.toString(group, radix))
                .collect(Collectors.joining(separator));
    }

    /** The longest run of zero groups becomes two colons. */
    private static String shortened(String groups) {
        String padded = ":" + groups + ":";
        for (int zeros = 8; zeros > 1; zeros--) {
            String run = ":0".repeat(zeros) + ":";
            if (padded.contains(run)) {
                return padded.replaceFirst(run, "::").replaceAll("^:(?!:)|(?<!:):$", "");
            }
        }
        return groups;
    }
}
