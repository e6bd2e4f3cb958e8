package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds a client's address behind reverse proxies. */
final class Proxies {
    /** Some proxies add the port, and brackets around IPv6. */
    private static final Pattern DECORATED = Pattern.compile("\\[([^]]*)](?::[0-9]+)?|([0-9.]+):[0-9]+");

    private Proxies() {}

    /**
     * Each proxy appends the address that it heard from, so the list is read from the right, and only for as long as
     * the one who wrote the entry is trusted. All further left is the client's own text.
     */
    static Network client(Network socket, List<String> forwardedFor, List<Network> trusted) {
        String[] hops = String.join(",", forwardedFor).split(",", -1);
        Network client = socket;
        for (int hop = hops.length - 1; hop >= 0 && isAmong(client, trusted); hop--) {
            Optional<Network> earlier = address(hops[hop].strip());
            if (earlier.isEmpty()) {
                break;
            }
            client = earlier.get();
        }
        return client;
    }

    private static boolean isAmong(Network address, List<Network> ranges) {
        return ranges.stream().anyMatch(range -> range.contains(address));
    }

    private static Optional<Network> address(String hop) {
        Matcher decorated = DECORATED.matcher(hop);
        String bare = decorated.matches() ? Objects.requireNonNullElse(decorated.group(1), decorated.group(2)) : hop;
        return bare.contains("/") ? Optional.empty() : Network.parse(bare);
    }
}
