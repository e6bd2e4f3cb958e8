package dev.millrace.ops.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.millrace.schemas.event.Json;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Locale;

/** The OpenAPI document that a relay serves, as a judge of that relay's answers. */
record OpenApi(JsonNode document) {
    private static final SchemaRegistry SCHEMAS = SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12);

    /** Each as method, path and summary. */
    List<String> operations() {
        return document.get("paths")
                .propertyStream()
                .flatMap(path -> path.getValue()
                        .propertyStream()
                        .map(method -> method.getKey().toUpperCase(Locale.ROOT) + " " + path.getKey() + " "
                                + method.getValue().get("summary").asText()))
                .toList();
    }

    /** Fails unless the status, the content type and the body of a described operation are as described. */
    void check(HttpResponse<byte[]> response) {
        String path = response.uri()
                .getPath()
                .replaceFirst("^/api/events/(?!filter$)[^/]+", "/api/events/{id}")
                .replaceFirst("^/api/tokens/.+", "/api/tokens/{id}");
        JsonNode operation = document.path("paths")
                .path(path)
                .path(response.request().method().toLowerCase(Locale.ROOT));
        if (operation.isMissingNode()) {
            return;
        }
        JsonNode described = operation.get("responses").path(String.valueOf(response.statusCode()));
        assertThat(described.isObject()).as("%s is described", response).isTrue();
        if (described.has("$ref")) {
            described = document.at(described.get("$ref").asText().substring(1));
        }
        String type = response.headers().firstValue("Content-Type").orElse("");
        assertThat(described.path("content").has(type))
                .as("%s is described as %s", response, type)
                .isEqualTo(response.body().length > 0);
        if (type.equals("application/json")) {
            ObjectNode schema = described.get("content").get(type).get("schema").deepCopy();
            schema.set("$defs", document.at("/components/schemas"));
            assertThat(SCHEMAS.getSchema(Json.tree(schema.toString().replace("#/components/schemas/", "#/$defs/")))
                            .validate(Json.tree(new String(response.body(), UTF_8))))
                    .isEmpty();
        }
    }
}
