package dev.millrace.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Rules;
import io.undertow.util.HeaderMap;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import java.net.URLEncoder;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The relay's public URLs, for routing and for building links. Everything is served both under their paths and at the
 * root, so a proxy may strip the path or leave it.
 *
 * @param urls normalised, as in {@link Rules#relayUrls}
 */
@Internal
public record PublicUrls(List<String> urls) {
    /** The path prefix stripped from a request. Whoever set it, it counts only if it is one of the relay's paths. */
    static final HttpString PREFIX_HEADER = new HttpString("X-Forwarded-Prefix");

    private static final Pattern NOT_ASCII = Pattern.compile("[^\\x21-\\x7e]+");
    private static final Pattern LOOPBACK = Pattern.compile("(localhost|127\\.[0-9.]+|\\[::1])(:[0-9]+)?");

    public static PublicUrls of(Control control) {
        return new PublicUrls(control.state().rules().relayUrls());
    }

    /** The URLs' paths, encoded as a browser sends them. None ends in a slash, so the root's is empty. */
    public List<String> mountPoints() {
        return urls.stream().map(PublicUrls::path).distinct().toList();
    }

    /** The mount points other than the root. */
    List<String> paths() {
        return paths(urls);
    }

    /** The longest mount point, other than the root, that a request's path equals or lies under. */
    Optional<String> longestMountPoint(String requestPath) {
        return paths().stream()
                .filter(path -> (requestPath + "/").startsWith(path + "/"))
                .max(Comparator.comparingInt(String::length));
    }

    /**
     * The path prefix for links in the response to this request, or empty if there is none or it is ambiguous. A
     * relative link is not enough: from {@code /nostr} it would lead out of {@code /nostr/}.
     */
    public String linkPath(HeaderMap request) {
        List<String> matchingPaths = paths(bestMatchingUrls(request));
        List<String> all = paths();
        return !matchingPaths.isEmpty() ? matchingPaths.get(0) : all.size() == 1 ? all.get(0) : "";
    }

    /** The default HTTP base URL, with no trailing slash. */
    public Optional<String> webAddress() {
        return webAddress(new HeaderMap());
    }

    /** The best HTTP base URL for the sender of these headers, with no trailing slash. */
    public Optional<String> webAddress(HeaderMap request) {
        // A proxy may give the relay's loopback address as the host, so loopback sorts last even if it matches.
        return Stream.concat(bestMatchingUrls(request).stream(), urls.stream())
                .min(Comparator.comparing(
                        url -> LOOPBACK.matcher(authority(url)).matches()))
                .map(url -> url.replaceFirst("^ws", "http"));
    }

    /** Whether the request was sent to a URL with TLS, as far as its headers show. */
    public boolean isSecure(HeaderMap request) {
        return "https".equalsIgnoreCase(request.getFirst(Headers.X_FORWARDED_PROTO))
                || Stream.concat(bestMatchingUrls(request).stream(), urls.stream())
                        .limit(1)
                        .anyMatch(url -> url.startsWith("wss:"));
    }

    /** The URLs that match the request's host and path, or else only its path, or else only its host. */
    private List<String> bestMatchingUrls(HeaderMap request) {
        String host = Objects.requireNonNullElse(
                request.getFirst(Headers.X_FORWARDED_HOST), String.valueOf(request.getFirst(Headers.HOST)));
        Predicate<String> byHost = url -> authority(url).equalsIgnoreCase(host);
        Predicate<String> byPath = url -> path(url).equals(request.getFirst(PREFIX_HEADER));
        return Stream.of(byHost.and(byPath), byPath, byHost)
                .map(criterion -> urls.stream().filter(criterion).toList())
                .filter(matchingUrls -> !matchingUrls.isEmpty())
                .findFirst()
                .orElse(List.of());
    }

    private static List<String> paths(List<String> urls) {
        return urls.stream()
                .map(PublicUrls::path)
                .filter(path -> !path.isEmpty())
                .distinct()
                .toList();
    }

    private static String authority(String url) {
        return url.substring(url.indexOf("//") + 2, pathStart(url));
    }

    private static String path(String url) {
        return NOT_ASCII
                .matcher(url.substring(pathStart(url)))
                .replaceAll(run -> URLEncoder.encode(run.group(), UTF_8));
    }

    private static int pathStart(String url) {
        int slash = url.indexOf('/', url.indexOf("//") + 2);
        return slash < 0 ? url.length() : slash;
    }
}
