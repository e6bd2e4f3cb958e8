package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.util.Map;

/**
 * Serializes a filter to JSON. Avoids {@code JsonNode.toString}, which loads an object mapper and so slows a command's
 * start.
 */
public final class FilterText {
    private FilterText() {}

    public static String of(Filter filter) {
        JsonWriter json = new JsonWriter(256).raw("{");
        String separator = "";
        for (Map.Entry<String, JsonNode> field : FilterJson.write(filter).properties()) {
            write(field.getValue(), json.raw(separator).string(field.getKey()).raw(":"));
            separator = ",";
        }
        return new String(json.raw("}").toBytes(), UTF_8);
    }

    private static void write(JsonNode value, JsonWriter json) {
        if (value.isArray()) {
            json.raw("[");
            for (int i = 0; i < value.size(); i++) {
                write(value.get(i), json.raw(i == 0 ? "" : ","));
            }
            json.raw("]");
        } else if (value.isTextual()) {
            json.string(value.asText());
        } else {
            json.number(value.asLong());
        }
    }
}
