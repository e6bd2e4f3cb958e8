package dev.millrace.schemas.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Reads and writes filters. Unknown fields are ignored, and a null stands for an absent field. */
public final class FilterJson {
    public static final int MAX_SEARCH_LENGTH = 1000;

    private final JsonParser parser;
    private final int maxValues;
    private int valueCount;

    private FilterJson(JsonParser parser, int maxValues) {
        this.parser = parser;
        this.maxValues = maxValues;
    }

    /** Reads a filter that an operator gave, of any size, or throws {@link Refused}. */
    public static Filter parse(String json) {
        return parse(json.getBytes(UTF_8), Integer.MAX_VALUE);
    }

    public static Filter parse(byte[] json, int maxValues) {
        return Json.read(json, parser -> read(parser, maxValues));
    }

    /** Reads the filter that starts at the parser's current token. */
    public static Filter read(JsonParser parser, int maxValues) throws IOException {
        return new FilterJson(parser, maxValues).filter();
    }

    public static ObjectNode write(Filter filter) {
        ObjectNode json = Json.object();
        if (filter.ids() != null) {
            filter.ids().values().sorted().forEach(json.putArray("ids")::add);
        }
        if (filter.authors() != null) {
            filter.authors().values().sorted().forEach(json.putArray("authors")::add);
        }
        if (filter.kinds() != null) {
            filter.kinds().stream().sorted().forEach(json.putArray("kinds")::add);
        }
        filter.tags().forEach((name, wanted) -> wanted.forEach(json.putArray("#" + name)::add));
        if (filter.since() != Filter.ALL.since()) {
            json.put("since", filter.since());
        }
        if (filter.until() != Filter.ALL.until()) {
            json.put("until", filter.until());
        }
        filter.limit().ifPresent(limit -> json.put("limit", limit));
        if (!filter.search().isEmpty()) {
            json.put("search", filter.search());
        }
        return json;
    }

    private Filter filter() throws IOException {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw Refused.invalid("a filter must be a JSON object");
        }
        Filter filter = Filter.ALL;
        for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
            if (parser.nextToken() != JsonToken.VALUE_NULL) {
                filter = with(filter, field);
            }
        }
        return filter;
    }

    private Filter with(Filter filter, String field) throws IOException {
        return switch (field) {
            case "ids" -> filter.withIds(list(field, ignored -> key(field)));
            case "authors" -> filter.withAuthors(list(field, ignored -> key(field)));
            case "kinds" -> filter.withKinds(list(field, ignored -> clamp(wholeNumber("each of kinds"))));
            case "since" -> filter.withSince(wholeNumber(field));
            case "until" -> filter.withUntil(wholeNumber(field));
            case "limit" -> filter.withLimit(clamp(wholeNumber(field)));
            case "search" -> filter.withSearch(search());
            default -> {
                if (!field.startsWith("#")) {
                    parser.skipChildren();
                    yield filter;
                }
                if (filter.tags().size() == 64) {
                    throw Refused.invalid("a filter may name at most 64 tags");
                }
                yield filter.withTag(
                        field.substring(1), PackedSet.maybePack(list(field, ignored -> tagValue(field)), valueCount));
            }
        };
    }

    private <T> List<T> list(String field, Json.Reading<T> element) throws IOException {
        if (parser.currentToken() != JsonToken.START_ARRAY) {
            throw Refused.invalid(Json.excerpt(field) + " must be a list");
        }
        List<T> elements = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            if (++valueCount > maxValues) {
                throw Refused.invalid("a filter may hold at most " + maxValues + " values");
            }
            elements.add(element.from(parser));
        }
        return elements;
    }

    private String key(String field) throws IOException {
        String text = parser.currentToken() == JsonToken.VALUE_STRING ? parser.getText() : "";
        if (text.length() < KeySet.MIN_PREFIX_DIGITS || text.length() > 64 || !Hex.isHex(text)) {
            throw Refused.invalid("each of " + field + " must be 6 to 64 lower-case hex digits");
        }
        return text;
    }

    private String tagValue(String field) throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_STRING) {
            throw Refused.invalid("each of " + Json.excerpt(field) + " must be a string");
        }
        return parser.getText();
    }

    private String search() throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_STRING || parser.getTextLength() > MAX_SEARCH_LENGTH) {
            throw Refused.invalid("search must be a string of at most " + MAX_SEARCH_LENGTH + " characters");
        }
        return parser.getText();
    }

    private long wholeNumber(String what) throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_NUMBER_INT
                || parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
                || parser.getLongValue() < 0) {
            throw Refused.invalid(what + " must be a whole number from 0 to " + Long.MAX_VALUE);
        }
        return parser.getLongValue();
    }

    private static int clamp(long value) {
        return (int) Math.min(value, Integer.MAX_VALUE);
    }
}
