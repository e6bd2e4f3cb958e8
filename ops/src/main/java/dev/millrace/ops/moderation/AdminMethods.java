package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.access.Grants;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * The management methods that appoint and dismiss admins. After the key comes a reason, or a JSON list of methods and
 * then a reason. With a list, the key gets a {@linkplain Grants grant} of those methods, and is not an admin.
 *
 * @param methods the names of all methods
 */
record AdminMethods(Set<String> methods) {

    /** A list of methods replaces the key's earlier grant or admin status. */
    JsonNode grant(Invocation call) {
        String key = call.key();
        Optional<List<String>> listed = listedMethods(call);
        return listed.isPresent()
                ? commit(call, listed.get(), Register.ADMINS.remove(key), Grants.change(key, listed.get()))
                : call.commit(key, Register.ADMINS.put(key, call.reason()), Register.GRANTED_METHODS.remove(key));
    }

    /** A list revokes those methods, and leaves an admin with a grant of the others. An empty list revokes all. */
    JsonNode revoke(Invocation call) {
        String key = call.key();
        Optional<List<String>> listed = listedMethods(call);
        if (listed.isEmpty()) {
            return call.commit(key, Register.ADMINS.remove(key), Register.GRANTED_METHODS.remove(key));
        }
        List<String> revoked = listed.get();
        Collection<String> granted =
                call.permissions().lists(Register.ADMINS, key) ? methods : Grants.of(call.permissions(), key);
        List<String> remaining = granted.stream()
                .filter(method -> !revoked.isEmpty() && !revoked.contains(method))
                .toList();
        return commit(call, revoked, Register.ADMINS.remove(key), Grants.change(key, remaining));
    }

    static JsonNode list(Invocation call) {
        ArrayNode list = call.list(Register.ADMINS, "pubkey");
        for (String key : new TreeSet<>(
                call.permissions().entries(Register.GRANTED_METHODS).keySet())) {
            Grants.of(call.permissions(), key)
                    .forEach(list.addObject()
                            .put("pubkey", key)
                            .put("reason", "")
                            .putArray("methods")::add);
        }
        return list;
    }

    /**
     * The listed methods, or empty if the second parameter is a reason. Text that looks like a mistyped list is
     * refused, since as a reason it would grant all methods.
     */
    private Optional<List<String>> listedMethods(Invocation call) {
        String text = call.text(1).strip();
        Optional<List<String>> listed = jsonList(text);
        if (listed.isEmpty() && (call.parameters().size() > 2 || resemblesList(text))) {
            throw Refused.invalid(
                    call.method() + " takes its methods as one JSON list, such as [\"banpubkey\",\"banevent\"]");
        }
        for (String method : listed.orElse(List.of())) {
            if (!methods.contains(method)) {
                throw Refused.invalid("there is no method " + Json.excerpt(method) + "; supportedmethods lists them");
            }
        }
        return listed;
    }

    private boolean resemblesList(String text) {
        if (text.matches("(?s)\\[.*]|[\\[{]\\s*[\"'].*")) {
            return true;
        }
        List<String> words = Stream.of(text.toLowerCase(Locale.ROOT).split("[^\\p{L}\\p{N}]+"))
                .filter(word -> !word.isEmpty())
                .toList();
        return text.matches("(?s)\\[\\w+,.*|\\S*,\\S*")
                ? words.stream().anyMatch(methods::contains)
                : !words.isEmpty() && methods.containsAll(words);
    }

    private static Optional<List<String>> jsonList(String text) {
        try {
            return Optional.of(Json.tree(text))
                    .filter(JsonNode::isArray)
                    .map(list -> Json.strings(list).stream().distinct().toList());
        } catch (Refused notJson) {
            return Optional.empty();
        }
    }

    private static JsonNode commit(Invocation call, List<String> listed, ControlChange... changes) {
        ArrayNode names = Json.array();
        listed.forEach(names::add);
        return call.commit(List.of(call.key(), names.toString()), call.text(2), List.of(changes));
    }
}
