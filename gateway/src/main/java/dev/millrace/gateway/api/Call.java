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
 * A request that has been read whole and authenticated. Its accessors throw {@link Refused}, naming the parameter.
 *
 * @param variable the part of the path that stands where the route has braces, or empty
 * @param keys what NIP-98 proved, or a token stands for
 * @param method as it was sent, so HEAD where the route says GET
 * @param caller the client's address, and its rate limits
 * @param token present if that is where the key comes from
 * @param upload the body in pieces. That of a PUT is not read beforehand, and is only here.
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

    /** Empty if it is absent. */
    public String text(String name) {
        return values(name).findFirst().orElse("");
    }

    /** All of its values, joined by commas. Empty if it is absent. */
    public String header(String name) {
        return headers.contains(name) ? String.join(",", headers.get(name)) : "";
    }

    /** The key that signed the request, for what a token may not do. */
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

    /** Given with commas between the values, or by repeating the parameter. */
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
