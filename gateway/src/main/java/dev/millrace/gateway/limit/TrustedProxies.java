package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import io.undertow.util.HeaderMap;
import java.net.InetAddress;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds a client's address behind reverse proxies, and warns once if it seems to be behind an unknown one. Safe on any
 * thread.
 */
final class TrustedProxies {
    private static final Logger LOG = LoggerFactory.getLogger(TrustedProxies.class);

    /** Some proxies add the port, and brackets around IPv6. */
    private static final Pattern ADDRESS_WITH_PORT_OR_BRACKETS =
            Pattern.compile("\\[([^]]*)](?::[0-9]+)?|([0-9.]+):[0-9]+");

    /** An element of RFC 7239's {@code Forwarded}. */
    private static final Pattern FORWARDED_FOR = Pattern.compile("(?i)(?:^|;)\\s*for=\"?([^\";]*)");

    private static final List<String> COMMON_HEADERS = List.of("X-Forwarded-For", "X-Real-IP", "Forwarded");

    private final List<Network> trusted;
    private final String header;
    private final AtomicBoolean warned = new AtomicBoolean();

    TrustedProxies(List<Network> trusted, String header) {
        this.trusted = trusted;
        this.header = header;
    }

    boolean isTrusted(Network address) {
        return trusted.stream().anyMatch(range -> range.contains(address));
    }

    /**
     * Each proxy appends the address that it received the request from. So the list is read from the right, and only
     * while the entry's writer is trusted. Anything further left may be forged by the client.
     */
    Network client(InetAddress socket, HeaderMap request) {
        Network client = Network.of(socket);
        List<String> values = Objects.requireNonNullElse(request.get(header), List.of());
        if (!warned.get() && (values.isEmpty() || !isTrusted(client))) {
            warnIfProxied(socket, request);
        }
        String[] hops = String.join(",", values).split(",", -1);
        for (int hop = hops.length - 1; hop >= 0 && isTrusted(client); hop--) {
            Optional<Network> previousHop = address(hops[hop].strip());
            if (previousHop.isEmpty()) {
                break;
            }
            client = previousHop.get();
        }
        return client;
    }

    /** A header from a public address is no sign of the operator's own proxy: anyone can send one. */
    private void warnIfProxied(InetAddress socket, HeaderMap request) {
        Network from = Network.of(socket);
        Optional<String> presentHeader = Stream.concat(Stream.of(header), COMMON_HEADERS.stream())
                .filter(request::contains)
                .findFirst();
        boolean isLocalOrTrusted = isTrusted(from) || socket.isLoopbackAddress() || socket.isSiteLocalAddress();
        if (presentHeader.isPresent() && isLocalOrTrusted && !warned.getAndSet(true)) {
            LOG.warn(
                    "A proxy at {} names its clients in {}, but {}. They all share its rate limits, and none can be blocked by address",
                    from,
                    presentHeader.get(),
                    isTrusted(from)
                            ? "limits.client_address_header is " + header
                            : "it is not in limits.trusted_proxies");
        }
    }

    private static Optional<Network> address(String hop) {
        Matcher element = FORWARDED_FOR.matcher(hop);
        String node = element.find() ? element.group(1) : hop;
        Matcher decorated = ADDRESS_WITH_PORT_OR_BRACKETS.matcher(node);
        String bare = decorated.matches() ? Objects.requireNonNullElse(decorated.group(1), decorated.group(2)) : node;
        return bare.contains("/") ? Optional.empty() : Network.parse(bare);
    }
}
