package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;

/**
 * The settings that say who may read and write.
 *
 * @param owner a public key, or empty
 * @param dailyQuota events for each stranger's key, when curating
 * @param minPow leading zero bits of an id (NIP-13)
 * @param plugin a shell command, or empty
 */
public record AccessRules(
        String owner, Mode mode, Audience read, int dailyQuota, int minPow, String plugin, int pluginMillis) {
    public static final AccessRules DEFAULTS = new AccessRules("", Mode.OPEN, Audience.ANYONE, 50, 0, "", 2000);

    /** The names in the JSON are those of the settings. */
    public ObjectNode toJson() {
        return Json.object()
                .put("relay.owner", owner)
                .put("access.mode", mode.name())
                .put("access.read", read.name())
                .put("access.daily_quota", dailyQuota)
                .put("access.min_pow", minPow)
                .put("access.plugin", plugin)
                .put("access.plugin_millis", pluginMillis);
    }

    public static AccessRules fromJson(JsonNode json) {
        return new AccessRules(
                json.path("relay.owner").asText(),
                Mode.valueOf(json.path("access.mode").asText(DEFAULTS.mode.name())),
                Audience.valueOf(json.path("access.read").asText(DEFAULTS.read.name())),
                json.path("access.daily_quota").asInt(DEFAULTS.dailyQuota),
                json.path("access.min_pow").asInt(DEFAULTS.minPow),
                json.path("access.plugin").asText(),
                json.path("access.plugin_millis").asInt(DEFAULTS.pluginMillis));
    }

    /** The plugin's command may hold a secret. */
    @Override
    public String toString() {
        return toJson().put("access.plugin", !plugin.isEmpty()).toString();
    }
}
