package dev.millrace.gateway.signin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import java.net.URLDecoder;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The fields that a browser has posted, in their order. */
@Internal
public record Form(List<Map.Entry<String, String>> fields) {
    private static final int MAX_BYTES = 64 << 10;
    private static final int MAX_FIELDS = 16;

    static Form parse(byte[] body) {
        if (body.length > MAX_BYTES) {
            throw Refused.invalid("a form has at most " + MAX_BYTES + " bytes");
        }
        String[] pairs = new String(body, UTF_8).split("&", -1);
        if (pairs.length > MAX_FIELDS) {
            throw Refused.invalid("a form has at most " + MAX_FIELDS + " fields");
        }
        try {
            return new Form(Stream.of(pairs)
                    .map(pair -> (pair.contains("=") ? pair : pair + "=").split("=", 2))
                    .map(pair -> Map.entry(URLDecoder.decode(pair[0], UTF_8), URLDecoder.decode(pair[1], UTF_8)))
                    .toList());
        } catch (IllegalArgumentException e) {
            throw Refused.invalid("the form is not URL-encoded");
        }
    }

    public List<String> all(String name) {
        return fields.stream()
                .filter(field -> field.getKey().equals(name))
                .map(Map.Entry::getValue)
                .toList();
    }

    /** Empty if it is absent. */
    public String first(String name) {
        return all(name).stream().findFirst().orElse("");
    }
}
