package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.gateway.signin.Form;
import dev.millrace.gateway.signin.Visitor;
import dev.millrace.schemas.access.Management;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** A management method with its parameters. A button's value is a JSON list of these, each a list of texts. */
@Internal
public record MethodCall(String method, List<String> parameters) {
    private static final int MOST_AT_ONCE = 8;

    public static MethodCall of(String method, String... parameters) {
        return new MethodCall(method, List.of(parameters));
    }

    public static String encode(List<MethodCall> calls) {
        ArrayNode all = Json.array();
        calls.forEach(call -> call.parameters.forEach(all.addArray().add(call.method)::add));
        return all.toString();
    }

    /** What was typed into the form's fields follows each call's own parameters. Throws {@link Refused}. */
    static List<MethodCall> posted(Form form) {
        List<String> typed =
                new ArrayList<>(form.all("param").stream().map(String::strip).toList());
        while (!typed.isEmpty() && typed.get(typed.size() - 1).isEmpty()) {
            typed.remove(typed.size() - 1);
        }
        JsonNode calls = Json.tree(form.first("calls"));
        if (!calls.isArray()
                || calls.isEmpty()
                || calls.size() > MOST_AT_ONCE
                || !calls.valueStream().allMatch(call -> call.path(0).isTextual())) {
            throw Refused.invalid("the form names no method");
        }
        return calls.valueStream()
                .map(Json::strings)
                .map(words -> new MethodCall(
                        words.get(0),
                        Stream.concat(words.stream().skip(1), typed.stream()).toList()))
                .toList();
    }

    public String encode() {
        return encode(List.of(this));
    }

    CompletableFuture<JsonNode> run(Management management, Visitor admin) {
        return management.call(admin.who(), method, parameters);
    }
}
