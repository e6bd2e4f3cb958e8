package dev.millrace.ops.console;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import picocli.CommandLine;

/** Picocli converter for a JSON filter, in which keys and ids may be NIP-19. */
public final class FilterArgument implements CommandLine.ITypeConverter<Filter> {

    @Override
    public Filter convert(String text) {
        try {
            return parse(text);
        } catch (Refused e) {
            throw new CommandLine.TypeConversionException(e.verdict().reason());
        }
    }

    /** Throws {@link Refused}. */
    @Internal
    public static Filter parse(String text) {
        JsonNode json = Json.tree(text);
        Stream.of("ids", "#e", "#E").forEach(field -> toHex(json.path(field), Nip19::id));
        Stream.of("authors", "#p", "#P").forEach(field -> toHex(json.path(field), Nip19::pubkey));
        return FilterJson.parse(json.toString());
    }

    private static void toHex(JsonNode list, UnaryOperator<String> hex) {
        for (int i = 0; list instanceof ArrayNode values && i < values.size(); i++) {
            if (values.get(i).asText().matches("(nostr:)?n(pub|profile|ote|event|sec)1.+")) {
                values.set(i, hex.apply(values.get(i).asText()));
            }
        }
    }
}
