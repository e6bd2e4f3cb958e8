package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.millrace.schemas.access.Grants;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.TreeMap;

/** One call of a management method. Its accessors throw {@link Refused}, saying what a parameter must be. */
@Internal
public record Invocation(
        String caller, String method, List<String> parameters, Permissions permissions, AuditLog audit) {
    public Level callerLevel() {
        return caller.equals(Act.OPERATOR) ? Level.OWNER : permissions.level(caller);
    }

    boolean mayCall(String name) {
        return callerLevel().isAtLeast(Level.ADMIN)
                || Grants.effectiveMethods(permissions, caller).contains(name);
    }

    /** The parameter at this index, or the empty string if it was left out. */
    public String text(int index) {
        return index < parameters.size() ? parameters.get(index) : "";
    }

    public String key() {
        return Nip19.pubkey(text(0));
    }

    public String id() {
        return Nip19.id(text(0));
    }

    String kind() {
        return Long.toString(number(0, 0, Kinds.MAX, "a kind"));
    }

    String network() {
        return Network.require(text(0)).toString();
    }

    public long number(int index, long min, long max, String description) {
        String digits = text(index);
        if (!digits.matches("-?[0-9]{1,18}") || Long.parseLong(digits) < min || Long.parseLong(digits) > max) {
            throw Refused.invalid(description + " is a whole number from " + min + " to " + max);
        }
        return Long.parseLong(digits);
    }

    /** For the usual method, which takes a subject and then a reason. */
    JsonNode commit(String subject, ControlChange... changes) {
        return commit(List.of(subject), reason(), List.of(changes));
    }

    public JsonNode commit(List<String> subjects, String reason, List<ControlChange> changes) {
        audit.commit(new Act(caller, method, subjects, reason), changes);
        return BooleanNode.TRUE;
    }

    public String reason() {
        return text(1);
    }

    ArrayNode list(Register register, String field) {
        ArrayNode list = Json.array();
        new TreeMap<>(permissions.entries(register))
                .forEach((name, reason) -> list.addObject().put(field, name).put("reason", reason));
        return list;
    }
}
