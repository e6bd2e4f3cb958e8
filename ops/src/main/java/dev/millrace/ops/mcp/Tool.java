package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.util.List;

/** One MCP tool. Its description is all that the model knows about it. */
record Tool(String name, boolean writes, String description, List<Parameter> parameters, Handler handler) {
    /** Runs on any thread. The message of an {@link IOException} or a {@link Refused} is shown to the model. */
    interface Handler {
        ObjectNode run(ToolInput input) throws IOException;
    }

    static Tool reading(String name, String description, Handler handler, Parameter... parameters) {
        return new Tool(name, false, description, List.of(parameters), handler);
    }

    static Tool writing(String name, String description, Handler handler, Parameter... parameters) {
        return new Tool(name, true, description, List.of(parameters), handler);
    }

    /** The JSON Schema that each call is checked against before the body runs. */
    ObjectNode schema() {
        ObjectNode schema = Json.object().put("type", "object").put("additionalProperties", false);
        ObjectNode properties = schema.putObject("properties");
        for (Parameter parameter : parameters) {
            properties.set(parameter.name(), parameter.schema());
            if (parameter.isRequired()) {
                schema.withArrayProperty("required").add(parameter.name());
            }
        }
        return schema;
    }
}
