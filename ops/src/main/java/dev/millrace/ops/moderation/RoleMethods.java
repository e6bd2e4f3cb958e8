package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.stream.Stream;

/** NIP-43's roles. They are labels on the member list, and give no rights. */
final class RoleMethods {
    private RoleMethods() {}

    static JsonNode define(Invocation call, boolean mustExist) {
        String id = mustExist ? existingRoleId(call, 0) : call.text(0);
        if (!id.matches("[^\\p{Cc}]{1,64}")) {
            throw Refused.invalid("a role's id has 1 to 64 characters");
        }
        ObjectNode role = Json.object().put("label", call.text(1)).put("description", call.text(2));
        if (!call.text(3).isEmpty()) {
            role.put("color", call.number(3, 0, 360, "a role's color"));
        }
        if (!call.text(4).isEmpty()) {
            role.put("order", call.number(4, Integer.MIN_VALUE, Integer.MAX_VALUE, "a role's order"));
        }
        role.removeIf(value -> value.asText().isEmpty());
        return call.commit(call.parameters(), "", List.of(Register.ROLES.put(id, role.toString())));
    }

    static JsonNode delete(Invocation call) {
        String id = existingRoleId(call, 0);
        Stream<ControlChange> holders = call.permissions().entries(Register.ROLE_HOLDERS).keySet().stream()
                .filter(holder -> holder.split(":", 2)[1].equals(id))
                .map(Register.ROLE_HOLDERS::remove);
        return call.commit(
                List.of(id),
                "",
                Stream.concat(holders, Stream.of(Register.ROLES.remove(id))).toList());
    }

    static JsonNode assign(Invocation call) {
        ControlChange holder = Register.ROLE_HOLDERS.put(call.key() + ":" + existingRoleId(call, 1), "");
        return call.commit(List.of(call.key(), call.text(1)), "", List.of(holder));
    }

    static JsonNode unassign(Invocation call) {
        ControlChange holder = Register.ROLE_HOLDERS.remove(call.key() + ":" + call.text(1));
        return call.commit(List.of(call.key(), call.text(1)), "", List.of(holder));
    }

    private static String existingRoleId(Invocation call, int index) {
        if (!call.permissions().lists(Register.ROLES, call.text(index))) {
            throw Refused.invalid("there is no role " + Json.excerpt(call.text(index)) + "; createrole makes one");
        }
        return call.text(index);
    }
}
