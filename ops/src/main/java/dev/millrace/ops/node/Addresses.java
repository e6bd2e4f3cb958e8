package dev.millrace.ops.node;

import dev.millrace.schemas.event.RelayUrls;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;

/** Turns a listening socket address into the WebSocket URLs that reach it. */
public final class Addresses {
    private Addresses() {}

    public static String url(InetSocketAddress address) {
        InetAddress host = address.getAddress();
        String text =
                host.isAnyLocalAddress() ? "127.0.0.1" : host.getHostAddress().replace("0:0:0:0:0:0:0:1", "::1");
        return "ws://" + (host instanceof Inet6Address && text.contains(":") ? "[" + text + "]" : text) + ":"
                + address.getPort();
    }

    static List<String> urls(InetSocketAddress address) {
        boolean local =
                address.getAddress().isLoopbackAddress() || address.getAddress().isAnyLocalAddress();
        return Stream.of(
                        url(address),
                        "ws://" + (local ? "localhost" : address.getHostString()) + ":" + address.getPort())
                .flatMap(url -> RelayUrls.normalize(url).stream())
                .distinct()
                .toList();
    }
}
