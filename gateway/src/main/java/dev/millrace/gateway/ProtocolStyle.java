package dev.millrace.gateway;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import java.util.Optional;
import java.util.stream.Stream;

/** Which optional protocol features a connection is sent. Some client libraries stall on the full set. */
@Internal
public enum ProtocolStyle {
    /** A challenge on connecting, and NIP-67's hint on each EOSE. */
    FULL,
    /** No hint, and a challenge only once something has been withheld or refused. */
    PLAIN;

    static final String PARAMETER = "protocol";

    /** Peers need the challenge to introduce themselves, and those of earlier releases cannot ask for it. */
    private static final String MILLRACE_USER_AGENT = "Millrace";

    /** The style that the request's URL names, or else the default for its client. */
    static ProtocolStyle of(HttpServerExchange request, ProtocolStyle defaultStyle) {
        boolean isMillraceClient =
                MILLRACE_USER_AGENT.equals(request.getRequestHeaders().getFirst(Headers.USER_AGENT));
        return parameter(request).flatMap(ProtocolStyle::fromName).orElse(isMillraceClient ? FULL : defaultStyle);
    }

    /** The error to report if the URL names an unknown style. */
    static Optional<Verdict> parameterError(HttpServerExchange request) {
        return parameter(request)
                .filter(name -> fromName(name).isEmpty())
                .map(name -> Outcome.INVALID.because("?protocol= must be plain or full, not " + Json.excerpt(name)));
    }

    /** Some libraries add a slash to the end of every URL, after the query. */
    private static Optional<String> parameter(HttpServerExchange request) {
        return Optional.ofNullable(request.getQueryParameters().get(PARAMETER))
                .map(values -> values.getFirst().replaceFirst("/$", ""));
    }

    private static Optional<ProtocolStyle> fromName(String name) {
        return Stream.of(values())
                .filter(style -> style.name().equalsIgnoreCase(name))
                .findAny();
    }
}
