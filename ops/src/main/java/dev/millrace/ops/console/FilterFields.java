package dev.millrace.ops.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Checks a filter's field names strictly. A REQ ignores unknown fields, but a typo must not widen the filter of a
 * command that erases or sends events.
 */
@Internal
public final class FilterFields {
    private static final Pattern FIELD = Pattern.compile("ids|authors|kinds|since|until|limit|search|#.+");

    private FilterFields() {}

    /** The names of a filter's fields. Throws {@link Refused} for one that would be ignored. */
    public static Set<String> of(String json) {
        return Json.read(json.getBytes(UTF_8), FilterFields::fields);
    }

    private static Set<String> fields(JsonParser filter) throws IOException {
        Set<String> fields = new HashSet<>();
        for (String field = filter.nextFieldName(); field != null; field = filter.nextFieldName()) {
            if (filter.nextToken() == JsonToken.VALUE_NULL
                    || !FIELD.matcher(field).matches()) {
                throw Refused.invalid(Json.excerpt(field) + " is unknown or null, and would be ignored");
            }
            if (!fields.add(field)) {
                throw Refused.invalid(Json.excerpt(field) + " is repeated, and only the last would count");
            }
            filter.skipChildren();
        }
        return fields;
    }
}
