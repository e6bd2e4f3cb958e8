package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Control;
import java.util.List;
import java.util.stream.Collectors;

/** Keeps crawlers off searches, paging and the API, which have no end, and off a relay that shows them nothing. */
@Internal
public record RobotsRoute(Control control) {
    public Route route() {
        return Route.of("GET", "/robots.txt", "What crawlers may fetch", call -> answer());
    }

    private Reply answer() {
        List<String> closed = control.state().permissions().audience() == Audience.ANYONE
                ? List.of("/api/", "/?", "/npub*?", "/nprofile*?")
                : List.of("/");
        // The rules are for a whole host, and the relay may have only a part of it.
        String rules = PublicUrls.of(control).mountPoints().stream()
                .flatMap(path -> closed.stream().map(rest -> "Disallow: " + path + rest + "\n"))
                .collect(Collectors.joining("", "User-agent: *\n", ""));
        return Reply.of(200, "text/plain; charset=utf-8", Body.of(rules.getBytes(UTF_8)));
    }
}
