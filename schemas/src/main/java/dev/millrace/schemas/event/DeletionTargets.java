package dev.millrace.schemas.event;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.stream.Stream;

/** The targets of a deletion request (NIP-09). */
@Internal
public final class DeletionTargets {
    private DeletionTargets() {}

    public static Stream<String> ids(Event request) {
        return request.tagValues("e").stream().filter(Hex::isKey);
    }

    /** Only addresses of the request's own author. */
    public static Stream<Address> addresses(Event request) {
        return request.tagValues("a").stream()
                .flatMap(value -> Address.parse(value).stream())
                .filter(address -> address.pubkey().equals(request.pubkey()));
    }

    /**
     * How many {@code e} and {@code a} tags a kind 5 has, counted without keeping them in memory; 0 for another kind,
     * and for anything malformed.
     */
    public static int count(byte[] json) {
        try (JsonParser parser = Json.parser(json)) {
            parser.nextToken();
            int targets = 0;
            for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
                JsonToken value = parser.nextToken();
                if (field.equals("kind") && parser.getValueAsLong() != Kinds.DELETION) {
                    return 0;
                }
                if (field.equals("tags") && value == JsonToken.START_ARRAY) {
                    targets = countTags(parser);
                } else {
                    parser.skipChildren();
                }
            }
            return targets;
        } catch (IOException malformed) {
            return 0;
        }
    }

    /** Whether it is a kind 5 or 62 that only names its targets: no reason, no hints and no other tags. */
    public static boolean isBare(Event request) {
        return Kinds.isDeletion(request.kind())
                && request.content().isEmpty()
                && request.tags().stream()
                        .allMatch(tag -> tag.size() == 2 && isReference(tag.get(0), tag.get(1), request.pubkey()));
    }

    private static boolean isReference(String name, String value, String author) {
        return switch (name) {
            case "e" -> Hex.isKey(value);
            case "k" -> value.matches("[0-9]{1,5}");
            case "a" ->
                Address.parse(value)
                        .filter(address -> address.pubkey().equals(author))
                        .isPresent();
            case "relay" -> value.matches("[^?#@]{1,199}");
            default -> false;
        };
    }

    private static int countTags(JsonParser parser) throws IOException {
        int targets = 0;
        while (parser.nextToken() == JsonToken.START_ARRAY) {
            String name = parser.nextTextValue();
            targets += "e".equals(name) || "a".equals(name) ? 1 : 0;
            while (parser.currentToken() == JsonToken.VALUE_STRING) {
                parser.nextToken();
            }
        }
        return targets;
    }
}
