package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A ws or wss URL, in the parts that go on the wire. Its text is the one to dial, and {@link #normalized} the one to
 * compare. A user name and a fragment are never sent, so they are not kept.
 *
 * @param host in lower case; an IPv6 address has its brackets
 * @param target the path and the query, exactly as they were written; at least a slash
 */
@Internal
public record RelayAddress(boolean secure, String host, int port, String target) {
    /** {@link URI} finds no host in a name with an underscore, which containers have and resolvers take. */
    private static final Pattern UNDERSCORED =
            Pattern.compile("(?:[^@]*@)?(?<host>(?=[^:]*_)(?![^:]*\\.\\.)\\w[\\w.-]*)(?::(?<port>[0-9]{1,9})?)?");

    /** Empty unless it is a ws or wss URL. */
    public static Optional<RelayAddress> parse(String url) {
        URI uri;
        try {
            uri = new URI(url.strip());
        } catch (URISyntaxException e) {
            return Optional.empty();
        }
        String scheme = String.valueOf(uri.getScheme()).toLowerCase(Locale.ROOT);
        if (uri.getRawAuthority() == null || !(scheme.equals("ws") || scheme.equals("wss"))) {
            return Optional.empty();
        }
        String host = uri.getHost();
        int port = uri.getPort();
        if (host == null) {
            Matcher authority = UNDERSCORED.matcher(uri.getRawAuthority());
            if (!authority.matches()) {
                return Optional.empty();
            }
            host = authority.group("host");
            port = authority.group("port") == null ? -1 : Integer.parseInt(authority.group("port"));
        }
        boolean secure = scheme.equals("wss");
        String target = (uri.getRawPath().isEmpty() ? "/" : uri.getRawPath())
                + (uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery());
        return Optional.of(
                new RelayAddress(secure, host.toLowerCase(Locale.ROOT), port < 0 ? defaultPort(secure) : port, target));
    }

    /** Whether the port is in the valid range. */
    public boolean hasValidPort() {
        return port <= 65_535;
    }

    /** As in a Host header. */
    public String authority() {
        return port == defaultPort(secure) ? host : host + ":" + port;
    }

    /** With no query and no trailing slash. */
    public String normalized() {
        int end = target.contains("?") ? target.indexOf('?') : target.length();
        while (end > 0 && target.charAt(end - 1) == '/') {
            end--;
        }
        return origin() + target.substring(0, end);
    }

    /** A URL that is dialed as this one is. */
    @Override
    public String toString() {
        return origin() + (target.equals("/") ? "" : target);
    }

    private String origin() {
        return (secure ? "wss://" : "ws://") + authority();
    }

    private static int defaultPort(boolean secure) {
        return secure ? 443 : 80;
    }
}
