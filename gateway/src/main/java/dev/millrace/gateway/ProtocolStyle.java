package dev.millrace.gateway;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import java.util.Optional;
import java.util.stream.Stream;

/** How much of what the NIPs leave optional a connection is sent. Some client libraries stall on the full set. */
@Internal
public enum ProtocolStyle {
    /** A challenge on connecting, and NIP-67's hint on each EOSE. */
    FULL,
    /** No hint, and a challenge only once something has been withheld or refused. */
    PLAIN;

    static final String PARAMETER = "protocol";

    /** Peers need the challenge to introduce themselves, and those of earlier releases cannot ask for it. */
    private static final String OWN_CLIENT = "Millrace";

    /** The style that the request's address names, or else the one that suits its client. */
    static ProtocolStyle of(HttpServerExchange request, ProtocolStyle usual) {
        boolean ownClient = OWN_CLIENT.equals(request.getRequestHeaders().getFirst(Headers.USER_AGENT));
        return parameter(request).flatMap(ProtocolStyle::named).orElse(ownClient ? FULL : usual);
    }

    /** What is wrong with the address's choice of a style, if anything. */
    static Optional<Verdict> mistakeIn(HttpServerExchange request) {
        return parameter(request)
                .filter(name -> named(name).isEmpty())
                .map(name -> Outcome.INVALID.because("?protocol= must be plain or full, not " + Json.excerpt(name)));
    }

    /** Some libraries add a slash to the end of every address, after the query. */
    private static Optional<String> parameter(HttpServerExchange request) {
        return Optional.ofNullable(request.getQueryParameters().get(PARAMETER))
                .map(values -> values.getFirst().replaceFirst("/$", ""));
    }

    private static Optional<ProtocolStyle> named(String name) {
        return Stream.of(values())
                .filter(style -> style.name().equalsIgnoreCase(name))
                .findAny();
    }
}
