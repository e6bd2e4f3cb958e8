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
 * The relay's addresses, as HTTP needs them. Everything is served both under their paths and at the root, so a proxy may
 * strip the path or leave it.
 *
 * @param urls normalised, as in {@link Rules#relayUrls}
 */
@Internal
public record PublicUrls(List<String> urls) {
    /** The path that was taken off a request. It counts only if it is one of the relay's, whoever set it. */
    static final HttpString PREFIX = new HttpString("X-Forwarded-Prefix");

    private static final Pattern NOT_ASCII = Pattern.compile("[^\\x21-\\x7e]+");
    private static final Pattern LOOPBACK = Pattern.compile("(localhost|127\\.[0-9.]+|\\[::1])(:[0-9]+)?");

    public static PublicUrls of(Control control) {
        return new PublicUrls(control.state().rules().relayUrls());
    }

    /** The addresses' paths, as a browser sends them. None ends in a slash, so the root's is empty. */
    public List<String> mountPoints() {
        return urls.stream().map(PublicUrls::path).distinct().toList();
    }

    /** The mount points other than the root. */
    List<String> paths() {
        return paths(urls);
    }

    /** The longest of the paths that a request's path is, or lies under. */
    Optional<String> pathOver(String requestPath) {
        return paths().stream()
                .filter(path -> (requestPath + "/").startsWith(path + "/"))
                .max(Comparator.comparingInt(String::length));
    }

    /**
     * The path that links must start with for whoever sent these headers, or empty if there is none or it cannot be told.
     * A relative link is not enough: from {@code /nostr} it would lead out of {@code /nostr/}.
     */
    public String linkPath(HeaderMap request) {
        List<String> likely = paths(likeliest(request));
        List<String> all = paths();
        return !likely.isEmpty() ? likely.get(0) : all.size() == 1 ? all.get(0) : "";
    }

    /** The web address, with no slash at its end, for someone of whom nothing is known. */
    public Optional<String> webAddress() {
        return webAddress(new HeaderMap());
    }

    /** The web address, with no slash at its end, by which whoever sent these headers can best reach the relay. */
    public Optional<String> webAddress(HeaderMap request) {
        // A proxy may give the relay's loopback address as the host, so that one comes last even then.
        return Stream.concat(likeliest(request).stream(), urls.stream())
                .min(Comparator.comparing(
                        url -> LOOPBACK.matcher(authority(url)).matches()))
                .map(url -> url.replaceFirst("^ws", "http"));
    }

    /** Whether these headers were sent to an address with TLS, as far as can be told. */
    public boolean isSecure(HeaderMap request) {
        return "https".equalsIgnoreCase(request.getFirst(Headers.X_FORWARDED_PROTO))
                || Stream.concat(likeliest(request).stream(), urls.stream())
                        .limit(1)
                        .anyMatch(url -> url.startsWith("wss:"));
    }

    /** The addresses that fit the request's host and path, or if none does, one of the two. */
    private List<String> likeliest(HeaderMap request) {
        String host = Objects.requireNonNullElse(
                request.getFirst(Headers.X_FORWARDED_HOST), String.valueOf(request.getFirst(Headers.HOST)));
        Predicate<String> byHost = url -> authority(url).equalsIgnoreCase(host);
        Predicate<String> byPath = url -> path(url).equals(request.getFirst(PREFIX));
        return Stream.of(byHost.and(byPath), byPath, byHost)
                .map(fits -> urls.stream().filter(fits).toList())
                .filter(fitting -> !fitting.isEmpty())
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
