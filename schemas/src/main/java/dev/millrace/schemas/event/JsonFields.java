package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.api.Internal;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * Extracts a few string fields from untrusted JSON, such as a profile. A parsed tree could be thirty times its size.
 */
@Internal
public final class JsonFields {
    private JsonFields() {}

    /**
     * The named fields whose values are strings; none unless the JSON is an object. Throws {@link Refused} if it is
     * malformed.
     */
    public static Map<String, String> texts(String json, Set<String> names) {
        return Json.read(json.getBytes(UTF_8), parser -> {
            Map<String, String> texts = new HashMap<>();
            if (parser.currentToken() != JsonToken.START_OBJECT) {
                parser.skipChildren();
                return texts;
            }
            for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
                if (parser.nextToken() == JsonToken.VALUE_STRING && names.contains(field)) {
                    texts.put(field, parser.getText());
                } else {
                    texts.remove(field);
                    parser.skipChildren();
                }
            }
            return texts;
        });
    }
}
