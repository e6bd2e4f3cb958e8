package dev.millrace.schemas.event;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.Locale;
import java.util.Optional;

/** Compares relay addresses as people mean them. */
public final class RelayUrls {
    private RelayUrls() {}

    /** Lower-case scheme and host, no default port and no trailing slash; empty unless it is a ws or wss URL. */
    public static Optional<String> normalize(String url) {
        URI uri;
        try {
            uri = new URI(url.strip());
        } catch (URISyntaxException e) {
            return Optional.empty();
        }
        String scheme = String.valueOf(uri.getScheme()).toLowerCase(Locale.ROOT);
        if (uri.getHost() == null || !(scheme.equals("ws") || scheme.equals("wss"))) {
            return Optional.empty();
        }
        boolean defaultPort = uri.getPort() < 0 || uri.getPort() == (scheme.equals("ws") ? 80 : 443);
        String path = uri.getRawPath();
        int end = path.length();
        while (end > 0 && path.charAt(end - 1) == '/') {
            end--;
        }
        return Optional.of(scheme + "://" + uri.getHost().toLowerCase(Locale.ROOT)
                + (defaultPort ? "" : ":" + uri.getPort())
                + path.substring(0, end));
    }
}
