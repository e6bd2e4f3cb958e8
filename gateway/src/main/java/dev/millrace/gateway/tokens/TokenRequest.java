package dev.millrace.gateway.tokens;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The body of a request for a token.
 *
 * @param lifetime in seconds; empty for a token that lasts until it is revoked
 */
record TokenRequest(String name, Set<Token.Scope> scopes, OptionalLong lifetime) {
    private static final int MAX_BYTES = 4096;
    private static final int MAX_NAME_LENGTH = 100;
    private static final Set<String> FIELDS = Set.of("name", "scopes", "lifetime_seconds");
    private static final long MAX_LIFETIME_SECONDS = Duration.ofDays(3650).toSeconds();

    /**
     * Throws {@link Refused}. An unknown field is refused, since a misspelt lifetime would make a token that never
     * expires.
     */
    static TokenRequest parse(byte[] body) {
        if (body.length > MAX_BYTES || !(Json.tree(new String(body, UTF_8)) instanceof ObjectNode json)) {
            throw Refused.invalid("the body must be such as {\"name\": \"feed\", \"scopes\": [\"read\"]}");
        }
        json.fieldNames().forEachRemaining(field -> {
            if (!FIELDS.contains(field)) {
                throw Refused.invalid(
                        "there is no field " + Json.excerpt(field) + "; a token has name, scopes and lifetime_seconds");
            }
        });
        return new TokenRequest(
                name(json.path("name")), scopes(json.path("scopes")), lifetime(json.path("lifetime_seconds")));
    }

    private static String name(JsonNode name) {
        String text = name.isTextual() ? name.asText().strip() : "";
        if (text.isEmpty()
                || text.length() > MAX_NAME_LENGTH
                || text.chars().anyMatch(Json::isControl)
                || !UTF_8.newEncoder().canEncode(text)) {
            throw Refused.invalid("name must be one line of 1 to " + MAX_NAME_LENGTH + " characters");
        }
        return text;
    }

    private static Set<Token.Scope> scopes(JsonNode list) {
        Set<String> scopeNames = list.valueStream().map(JsonNode::asText).collect(Collectors.toSet());
        Set<Token.Scope> scopes = Stream.of(Token.Scope.values())
                .filter(scope -> scopeNames.contains(scope.word()))
                .collect(Collectors.toSet());
        if (!list.isArray() || scopes.isEmpty() || scopes.size() != scopeNames.size()) {
            throw Refused.invalid("scopes must be a list with \"read\", \"write\" or both");
        }
        return scopes;
    }

    private static OptionalLong lifetime(JsonNode seconds) {
        if (seconds.isMissingNode() || seconds.isNull()) {
            return OptionalLong.empty();
        }
        if (!seconds.isInt() || seconds.asLong() < 1 || seconds.asLong() > MAX_LIFETIME_SECONDS) {
            throw Refused.invalid("lifetime_seconds must be a whole number from 1 to " + MAX_LIFETIME_SECONDS);
        }
        return OptionalLong.of(seconds.asLong());
    }
}
