package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;

/** The management methods for NIP-05 names. */
final class NameMethods {
    private NameMethods() {}

    static JsonNode set(Invocation call) {
        String name = name(call);
        String key = Nip19.pubkey(call.text(1));
        return call.commit(List.of(name, key), "", List.of(Register.NAMES.put(name, key)));
    }

    static JsonNode remove(Invocation call) {
        return call.commit(name(call), Register.NAMES.remove(name(call)));
    }

    static JsonNode list(Invocation call) {
        ArrayNode names = Json.array();
        new TreeMap<>(call.permissions().entries(Register.NAMES))
                .forEach((name, key) -> names.addObject().put("name", name).put("pubkey", key));
        return names;
    }

    private static String name(Invocation call) {
        String name = call.text(0).toLowerCase(Locale.ROOT);
        if (!name.matches("[a-z0-9._-]{1,64}")) {
            throw Refused.invalid("a name is 1 to 64 of a-z, 0-9, -, _ and .");
        }
        return name;
    }
}
