package dev.millrace.gateway.api;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.FilterJson;
import io.undertow.util.HeaderMap;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * An HTTP request that has been read and authenticated. Its accessors throw {@link Refused}, naming the parameter.
 *
 * @param variable the path segment that matches the route's braces, or empty
 * @param keys the key authenticated by NIP-98 or by a token, if any
 * @param method as it was sent, so HEAD where the route says GET
 * @param caller the client's address, and its rate limits
 * @param token present if the key comes from a token
 * @param upload the body as a stream. A PUT's body is not read beforehand, and is available only here.
 */
public record Call(
        String variable,
        Map<String, Deque<String>> query,
        HeaderMap headers,
        byte[] body,
        Set<String> keys,
        Throttle.Caller caller,
        @Internal String method,
        @Internal Optional<Token> token,
        @Internal Body upload) {

    private static final Pattern WHOLE_NUMBER = Pattern.compile("[0-9]{1,18}");

    /** For a GET. */
    public Call(
            String variable,
            Map<String, Deque<String>> query,
            HeaderMap headers,
            byte[] body,
            Set<String> keys,
            Throttle.Caller caller) {
        this(variable, query, headers, body, keys, caller, "GET", Optional.empty(), Body.of(body));
    }

    /** A query parameter's first value, or empty if it is absent. */
    public String text(String name) {
        return values(name).findFirst().orElse("");
    }

    /** All of a header's values, joined by commas. Empty if it is absent. */
    public String header(String name) {
        return headers.contains(name) ? String.join(",", headers.get(name)) : "";
    }

    /** The key that signed the request, for actions that do not accept a token. */
    @Internal
    public String signer() {
        if (token.isPresent()) {
            throw new Refused(Outcome.RESTRICTED, "a token cannot manage the relay; sign the request with the key");
        }
        return keys.stream()
                .findFirst()
                .orElseThrow(() ->
                        new Refused(Outcome.AUTH_REQUIRED, "sign the request (NIP-98); a token does not count here"));
    }

    /** The parameter {@code q}. */
    public String search() {
        String search = text("q").strip();
        if (search.length() > FilterJson.MAX_SEARCH_LENGTH) {
            throw Refused.invalid("a search may have at most " + FilterJson.MAX_SEARCH_LENGTH + " characters");
        }
        return search;
    }

    @Internal
    public Optional<Long> number(String name) {
        return values(name).findFirst().map(value -> number(name, value));
    }

    /** A parameter's values, given with commas between them or by repeating the parameter. */
    List<String> list(String name) {
        return values(name)
                .flatMap(value -> Stream.of(value.split(",")))
                .map(String::strip)
                .toList();
    }

    static long number(String name, String value) {
        if (!WHOLE_NUMBER.matcher(value).matches()) {
            throw Refused.invalid(name + " must be a whole number, not " + Json.excerpt(value));
        }
        return Long.parseLong(value);
    }

    private Stream<String> values(String name) {
        return Stream.ofNullable(query.get(name)).flatMap(Deque::stream).filter(value -> !value.isEmpty());
    }
}
