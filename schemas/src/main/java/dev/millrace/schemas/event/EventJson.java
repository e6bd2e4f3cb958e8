package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.List;

/** Reads events strictly, naming the field at fault, and writes them in the one form that is stored and served. */
public final class EventJson {
    private static final List<String> FIELDS = List.of("id", "pubkey", "created_at", "kind", "tags", "content", "sig");
    private static final int SIGNATURE_DIGITS = 128;
    private static final String END = "\"}";

    private EventJson() {}

    /** Throws {@link Refused} unless this is one well-formed event. Unknown fields are dropped. */
    public static Event parse(byte[] json) {
        return Json.read(json, EventJson::read);
    }

    public static Event parse(String json) {
        return parse(json.getBytes(UTF_8));
    }

    /** Reads the event that starts at the parser's current token. */
    public static Event read(JsonParser parser) throws IOException {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw Refused.invalid("an event must be a JSON object");
        }
        String id = "";
        String pubkey = "";
        String content = "";
        String sig = "";
        long createdAt = 0;
        long kind = 0;
        List<List<String>> tags = List.of();
        int seen = 0;
        for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
            int index = FIELDS.indexOf(field);
            int bit = index < 0 ? 0 : 1 << index;
            if ((seen & bit) != 0) {
                throw Refused.invalid(field + " is repeated");
            }
            seen |= bit;
            parser.nextToken();
            switch (field) {
                case "id" -> id = hex(parser, field, 64);
                case "pubkey" -> pubkey = hex(parser, field, 64);
                case "created_at" -> createdAt = wholeNumber(parser, field, Long.MAX_VALUE);
                case "kind" -> kind = wholeNumber(parser, field, Kinds.MAX);
                case "tags" -> tags = tags(parser);
                case "content" -> content = text(parser, field, "must be a string");
                case "sig" -> sig = hex(parser, field, SIGNATURE_DIGITS);
                default -> parser.skipChildren();
            }
        }
        if (Integer.bitCount(seen) < FIELDS.size()) {
            throw Refused.invalid(FIELDS.get(Integer.numberOfTrailingZeros(~seen)) + " is missing");
        }
        return new Event(id, pubkey, createdAt, (int) kind, tags, content, sig);
    }

    public static byte[] write(Event event) {
        return new JsonWriter(expectedBytes(event))
                .raw("{\"id\":\"")
                .raw(event.id())
                .raw("\",\"pubkey\":\"")
                .raw(event.pubkey())
                .raw("\",\"created_at\":")
                .number(event.createdAt())
                .raw(",\"kind\":")
                .number(event.kind())
                .raw(",\"tags\":")
                .tags(event.tags())
                .raw(",\"content\":")
                .string(event.content())
                .raw(",\"sig\":\"")
                .raw(event.sig())
                .raw(END)
                .toBytes();
    }

    public static String toText(Event event) {
        return new String(write(event), UTF_8);
    }

    /** The signature in JSON that {@link #write} made, found without parsing it. */
    public static String signatureOf(byte[] written) {
        return new String(written, written.length - END.length() - SIGNATURE_DIGITS, SIGNATURE_DIGITS, US_ASCII);
    }

    static int expectedBytes(Event event) {
        return 400 + event.content().length() + 80 * event.tags().size();
    }

    private static String hex(JsonParser parser, String field, int digits) throws IOException {
        String text = parser.currentToken() == JsonToken.VALUE_STRING ? parser.getText() : "";
        if (text.length() != digits || !Hex.isHex(text)) {
            throw Refused.invalid(field + " must be " + digits + " lower-case hex digits");
        }
        return text;
    }

    private static long wholeNumber(JsonParser parser, String field, long max) throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_NUMBER_INT
                || parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
                || parser.getLongValue() < 0
                || parser.getLongValue() > max) {
            throw Refused.invalid(field + " must be a whole number from 0 to " + max);
        }
        return parser.getLongValue();
    }

    private static List<List<String>> tags(JsonParser parser) throws IOException {
        String rule = "must be a list of lists of strings";
        if (parser.currentToken() != JsonToken.START_ARRAY) {
            throw Refused.invalid("tags " + rule);
        }
        TagsBuilder tags = new TagsBuilder();
        while (parser.nextToken() == JsonToken.START_ARRAY) {
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                tags.add(text(parser, "tags", rule));
            }
            tags.endTag();
        }
        if (parser.currentToken() != JsonToken.END_ARRAY) {
            throw Refused.invalid("tags " + rule);
        }
        return tags.build();
    }

    private static String text(JsonParser parser, String field, String rule) throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_STRING) {
            throw Refused.invalid(field + " " + rule);
        }
        String text;
        try {
            text = parser.getText();
        } catch (JsonProcessingException e) {
            throw Refused.invalid(field + " is cut short, or holds a bad escape or bytes that are not UTF-8");
        }
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i)) && !Character.isSupplementaryCodePoint(text.codePointAt(i++))) {
                throw Refused.invalid(field + " holds a lone surrogate, which UTF-8 cannot carry");
            }
        }
        return text;
    }
}
