package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.api.Internal;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Picks a few texts out of a stranger's JSON, such as a profile. A tree of it could take thirty times its size. */
@Internal
public final class JsonFields {
    private JsonFields() {}

    /** Those of the named fields that hold text: none unless it is an object. Throws {@link Refused} unless it is JSON. */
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
