package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import java.util.List;
import java.util.stream.Collectors;

/** Keeps crawlers off searches, paging and the API, which have endless URLs, and off a relay that is not public. */
@Internal
public record RobotsRoute(Control control) {
    public Route route() {
        return Route.of("GET", "/robots.txt", "What crawlers may fetch", call -> handle());
    }

    private Reply handle() {
        List<String> disallowed = control.state().permissions().audience() == Audience.ANYONE
                ? List.of("/api/", "/?", "/npub*?", "/nprofile*?")
                : List.of("/");
        // robots.txt covers a whole host, and the relay may be mounted under a path.
        String rules = PublicUrls.of(control).mountPoints().stream()
                .flatMap(path -> disallowed.stream().map(rest -> "Disallow: " + path + rest + "\n"))
                .collect(Collectors.joining("", "User-agent: *\n", ""));
        return Reply.of(200, "text/plain; charset=utf-8", Body.of(rules.getBytes(UTF_8)));
    }
}
