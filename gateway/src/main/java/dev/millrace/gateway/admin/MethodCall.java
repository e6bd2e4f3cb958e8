package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.gateway.signin.Form;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.access.Management;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** A management method with its parameters. A button's value is a JSON list of these, each a list of strings. */
@Internal
public record MethodCall(String method, List<String> parameters) {
    private static final int MAX_CALLS_PER_FORM = 8;

    public static MethodCall of(String method, String... parameters) {
        return new MethodCall(method, List.of(parameters));
    }

    public static String encode(List<MethodCall> calls) {
        ArrayNode all = Json.array();
        calls.forEach(call -> call.parameters.forEach(all.addArray().add(call.method)::add));
        return all.toString();
    }

    /**
     * The calls that a form posted, with its typed fields appended to each call's parameters. Throws {@link Refused}.
     */
    static List<MethodCall> fromForm(Form form) {
        List<String> formParameters =
                new ArrayList<>(form.all("param").stream().map(String::strip).toList());
        while (!formParameters.isEmpty()
                && formParameters.get(formParameters.size() - 1).isEmpty()) {
            formParameters.remove(formParameters.size() - 1);
        }
        JsonNode calls = Json.tree(form.first("calls"));
        if (!calls.isArray()
                || calls.isEmpty()
                || calls.size() > MAX_CALLS_PER_FORM
                || !calls.valueStream().allMatch(call -> call.path(0).isTextual())) {
            throw Refused.invalid("the form names no method");
        }
        return calls.valueStream()
                .map(Json::strings)
                .map(parts -> new MethodCall(
                        parts.get(0),
                        Stream.concat(parts.stream().skip(1), formParameters.stream())
                                .toList()))
                .toList();
    }

    public String encode() {
        return encode(List.of(this));
    }

    CompletableFuture<JsonNode> run(Management management, SignedInUser admin) {
        return management.call(admin.principal(), method, parameters);
    }
}
