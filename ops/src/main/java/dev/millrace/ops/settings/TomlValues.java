package dev.millrace.ops.settings;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.millrace.schemas.api.Internal;
import java.util.Collection;
import java.util.Locale;
import java.util.stream.Collectors;
import org.tomlj.Toml;

/** Writes settings' values as a settings file has them. */
@Internal
public final class TomlValues {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    private TomlValues() {}

    /** A flag, a number, a choice, text, or a list of those. */
    public static String write(Object value) {
        if (value instanceof Collection<?> items) {
            return items.stream().map(TomlValues::write).collect(Collectors.joining(", ", "[", "]"));
        }
        JsonNode single = toJson(value);
        if (single.isArray()) {
            return write(single.valueStream().toList());
        }
        return single.isTextual() ? quote(single.asText()) : single.asText();
    }

    static boolean isPlain(Object value) {
        return value instanceof Collection<?> items
                ? items.stream().allMatch(TomlValues::isPlain)
                : value instanceof Boolean
                        || value instanceof Number
                        || value instanceof Enum<?>
                        || value instanceof String;
    }

    /** A value of any other type, such as an absent address, means "none" and becomes the empty string. */
    public static JsonNode toJson(Object value) {
        if (value instanceof Collection<?> items) {
            ArrayNode array = NODES.arrayNode();
            items.forEach(item -> array.add(toJson(item)));
            return array;
        }
        if (value instanceof JsonNode json) {
            return json;
        }
        if (value instanceof Boolean flag) {
            return NODES.booleanNode(flag);
        }
        if (value instanceof Number number) {
            return NODES.numberNode(number.longValue());
        }
        if (value instanceof Enum<?> choice) {
            return NODES.textNode(choice.name().toLowerCase(Locale.ROOT));
        }
        return NODES.textNode(value instanceof String text ? text : "");
    }

    /** Not {@link Toml#tomlEscape}, which also escapes apostrophes and all that is not ASCII. */
    private static String quote(String text) {
        return text.codePoints()
                .mapToObj(point -> point == '"' || point == '\\'
                        ? "\\" + (char) point
                        : Character.isISOControl(point) ? "\\u%04X".formatted(point) : Character.toString(point))
                .collect(Collectors.joining("", "\"", "\""));
    }
}
