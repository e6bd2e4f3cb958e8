package dev.millrace.schemas.event;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;

/** The one JSON dialect that the relay reads: UTF-8, shallow, and tolerant of the raw control characters of NIP-01. */
public final class Json {
    private static final int MAX_DEPTH = 64;
    private static final int MAX_NUMBER_LENGTH = 100;
    private static final int EXCERPT_LENGTH = 40;

    private static final JsonFactory FACTORY = JsonFactory.builder()
            .disable(JsonFactory.Feature.CHARSET_DETECTION)
            .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
            .enable(JsonReadFeature.ALLOW_UNESCAPED_CONTROL_CHARS)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(MAX_DEPTH)
                    .maxNumberLength(MAX_NUMBER_LENGTH)
                    .build())
            .build();

    /** Loaded on first use: events and filters do without it. */
    private static final class Trees {
        static final ObjectMapper MAPPER =
                new ObjectMapper(FACTORY.copy()).enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    }

    /** Reads the value that starts at the parser's current token. */
    public interface Reading<T> {
        T from(JsonParser parser) throws IOException;
    }

    private Json() {}

    public static JsonParser parser(byte[] json) throws IOException {
        return FACTORY.createParser(json);
    }

    /** Reads one whole document, or throws {@link Refused}. */
    public static <T> T read(byte[] json, Reading<T> reading) {
        try (JsonParser parser = parser(json)) {
            parser.nextToken();
            T value = reading.from(parser);
            if (parser.nextToken() != null) {
                throw Refused.invalid("there is more after the end of the JSON");
            }
            return value;
        } catch (IOException e) {
            throw malformed(e);
        }
    }

    /** Reads one whole document as a tree, or throws {@link Refused}. */
    public static JsonNode tree(String json) {
        try {
            return Trees.MAPPER.readTree(json);
        } catch (IOException e) {
            throw malformed(e);
        }
    }

    public static ObjectNode object() {
        return JsonNodeFactory.instance.objectNode();
    }

    public static ArrayNode array() {
        return JsonNodeFactory.instance.arrayNode();
    }

    /** The elements of an array, as text. */
    public static List<String> strings(JsonNode array) {
        return array.valueStream().map(JsonNode::asText).toList();
    }

    /** Turns a parser's exception into a refusal for the sender of the input. */
    public static Refused malformed(IOException e) {
        if (e instanceof JsonEOFException) {
            return Refused.invalid("the JSON is cut short");
        }
        if (e instanceof StreamConstraintsException) {
            return Refused.invalid("the JSON is nested too deeply, or holds an overlong number or name");
        }
        if (e instanceof JsonProcessingException problem && problem.getLocation() != null) {
            return Refused.invalid(
                    "not valid JSON near column " + problem.getLocation().getColumnNr());
        }
        return Refused.invalid("not valid JSON");
    }

    /** The start of untrusted text, quoted and escaped, safe to repeat in a message, a log or a terminal. */
    public static String excerpt(String text) {
        StringBuilder shown = new StringBuilder("\"");
        text.codePoints()
                .limit(EXCERPT_LENGTH)
                .map(c -> isControl(c) || Character.getType(c) == Character.SURROGATE ? '?' : c)
                .forEach(shown::appendCodePoint);
        return shown.append(shown.length() - 1 < text.length() ? "…\"" : "\"").toString();
    }

    /**
     * Writes each character that could control a terminal, end a line or reorder one as JSON's six-character escape.
     * One line of JSON therefore keeps its value.
     */
    @Internal
    public static String escapeControls(String text) {
        if (text.chars().noneMatch(Json::isControl)) {
            return text;
        }
        StringBuilder escaped = new StringBuilder();
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (isControl(c)) {
                escaped.append("\\u").append(HexFormat.of().toHexDigits(c));
            } else {
                escaped.append(c);
            }
        }
        return escaped.toString();
    }

    /** C0, DEL and C1; the line and paragraph separators; and Unicode's marks, overrides and isolates of direction. */
    @Internal
    public static boolean isControl(int c) {
        return Character.isISOControl(c)
                || c == 0x061c
                || c == 0x200e
                || c == 0x200f
                || (c >= 0x2028 && c <= 0x202e)
                || (c >= 0x2066 && c <= 0x2069);
    }
}
