package dev.millrace.sync.client;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Routing for outgoing connections: the proxy and the name resolver. Every socket that the client opens goes through
 * it, so a proxy or an address restriction applies to all of them.
 *
 * @param resolver if empty, the proxy resolves names, or the system if there is no proxy
 */
public record Dialer(Proxy proxy, Optional<Resolver> resolver) {
    public static final Dialer DIRECT = new Dialer(Proxy.NO_PROXY, Optional.empty());

    /** Finds a host's addresses, or refuses it. The connection goes to one of those and no other. */
    public interface Resolver {
        Resolver SYSTEM = host -> List.of(InetAddress.getAllByName(host));

        List<InetAddress> resolve(String host) throws IOException;
    }

    /** Through the SOCKS5 proxy at {@code host:port}; throws {@link Refused} for anything else. */
    public static Dialer socks(String address) {
        Matcher parts =
                Pattern.compile("(?:socks5h?://)?([^/@\\s]+):([0-9]{1,5})").matcher(address);
        if (!parts.matches() || Integer.parseInt(parts.group(2)) > 65_535) {
            throw Refused.invalid("a SOCKS5 proxy is given as host:port, such as 127.0.0.1:9050");
        }
        InetSocketAddress proxy = InetSocketAddress.createUnresolved(parts.group(1), Integer.parseInt(parts.group(2)));
        return new Dialer(new Proxy(Proxy.Type.SOCKS, proxy), Optional.empty());
    }

    public Dialer withResolver(Resolver other) {
        return new Dialer(proxy, Optional.of(other));
    }

    /** One way to reach a relay. The address is unresolved only if the proxy is to resolve it. */
    record Route(Proxy proxy, InetSocketAddress address) {}

    /** The routes, in the order in which to try them. Blocks for DNS lookups. */
    List<Route> routes(RelayAddress relay) throws IOException {
        List<InetSocketAddress> addresses = addresses(relay);
        Proxy resolved = proxy.address() instanceof InetSocketAddress named && named.isUnresolved()
                ? new Proxy(proxy.type(), resolveProxy(named))
                : proxy;
        return addresses.stream().map(address -> new Route(resolved, address)).toList();
    }

    private static InetSocketAddress resolveProxy(InetSocketAddress named) throws IOException {
        InetSocketAddress address = new InetSocketAddress(named.getHostString(), named.getPort());
        if (address.isUnresolved()) {
            throw new UnknownHostException("no address is known for the proxy " + named.getHostString());
        }
        return address;
    }

    private List<InetSocketAddress> addresses(RelayAddress relay) throws IOException {
        String host = relay.host();
        boolean onion = host.endsWith(".onion") || host.endsWith(".onion.");
        if (onion && !isProxied()) {
            throw new IOException("an onion relay can be reached only through a SOCKS5 proxy");
        }
        if (isProxied() && (onion || resolver.isEmpty())) {
            return List.of(InetSocketAddress.createUnresolved(host, relay.port()));
        }
        try {
            return resolver.orElse(Resolver.SYSTEM).resolve(host).stream()
                    .map(address -> new InetSocketAddress(address, relay.port()))
                    .toList();
        } catch (UnknownHostException e) {
            return List.of();
        }
    }

    private boolean isProxied() {
        return proxy.type() != Proxy.Type.DIRECT;
    }
}
