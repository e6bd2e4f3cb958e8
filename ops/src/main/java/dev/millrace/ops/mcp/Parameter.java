package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;

/** One input of a tool. */
record Parameter(String name, ObjectNode schema, boolean isRequired) {
    static final int DEFAULT_LIMIT = 20;
    static final Parameter LIMIT = number("limit", 1, 100, "The most results. Default: " + DEFAULT_LIMIT + ".");

    private static final int MAX_ITEMS = 100;

    static Parameter text(String name, String description) {
        return of(name, type("string"), description);
    }

    static Parameter texts(String name, String description) {
        return list(name, type("string"), description);
    }

    static Parameter flag(String name, String description) {
        return of(name, type("boolean"), description);
    }

    static Parameter number(String name, long min, long max, String description) {
        return of(name, range(min, max), description);
    }

    static Parameter time(String name, String description) {
        return number(name, 0, 1L << 40, description + " In seconds since 1970.");
    }

    static Parameter kinds(String description) {
        return list("kinds", range(0, Kinds.MAX), description);
    }

    Parameter required() {
        return new Parameter(name, schema, true);
    }

    private static Parameter list(String name, ObjectNode items, String description) {
        return of(name, type("array").put("maxItems", MAX_ITEMS).set("items", items), description);
    }

    private static Parameter of(String name, ObjectNode schema, String description) {
        return new Parameter(name, schema.put("description", description), false);
    }

    private static ObjectNode range(long min, long max) {
        return type("integer").put("minimum", min).put("maximum", max);
    }

    private static ObjectNode type(String type) {
        return Json.object().put("type", type);
    }
}
