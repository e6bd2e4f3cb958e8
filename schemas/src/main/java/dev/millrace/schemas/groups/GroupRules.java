package dev.millrace.schemas.groups;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.ControlChange;

/** The settings for groups. They live on the control topic, since they decide verdicts. */
public record GroupRules(boolean enabled, boolean onlyAdminsCreate, int maxGroups) {
    public static final GroupRules DEFAULTS = new GroupRules(false, false, 1000);

    static final String SECTION = "group-rules";

    public ControlChange toChange() {
        ObjectNode json = Json.object()
                .put("enabled", enabled)
                .put("only_admins_create", onlyAdminsCreate)
                .put("max_groups", maxGroups);
        return ControlChange.put(SECTION, "rules", json.toString());
    }

    static GroupRules fromJson(String text) {
        JsonNode json = Json.tree(text);
        return new GroupRules(
                json.path("enabled").asBoolean(),
                json.path("only_admins_create").asBoolean(),
                json.path("max_groups").asInt());
    }
}
