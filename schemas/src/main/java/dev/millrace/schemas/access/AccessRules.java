package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.Collections;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The settings that say who may read and write.
 *
 * @param owner a public key, or empty
 * @param dailyQuota events for each stranger's key, in the modes that have a quota
 * @param minPow leading zero bits of an id (NIP-13)
 * @param plugin a shell command, or empty
 * @param inboxKinds the kinds that anyone may address to a member, besides gift wraps
 * @param membersMayRelay whether a client that has authenticated as a writer may send others' events
 */
public record AccessRules(
        String owner,
        Mode mode,
        Audience read,
        int dailyQuota,
        int minPow,
        String plugin,
        int pluginMillis,
        Set<Integer> inboxKinds,
        boolean membersMayRelay,
        @Internal StrangerRules strangers) {
    public static final AccessRules DEFAULTS = new AccessRules("", Mode.OPEN, Audience.ANYONE, 50, 0, "", 2000);

    public AccessRules {
        inboxKinds = Collections.unmodifiableSet(new TreeSet<>(inboxKinds));
    }

    /** With the default rules for strangers. */
    public AccessRules(
            String owner,
            Mode mode,
            Audience read,
            int dailyQuota,
            int minPow,
            String plugin,
            int pluginMillis,
            Set<Integer> inboxKinds,
            boolean membersMayRelay) {
        this(
                owner,
                mode,
                read,
                dailyQuota,
                minPow,
                plugin,
                pluginMillis,
                inboxKinds,
                membersMayRelay,
                StrangerRules.DEFAULTS);
    }

    /** With no inbox kinds and no relaying. */
    public AccessRules(
            String owner, Mode mode, Audience read, int dailyQuota, int minPow, String plugin, int pluginMillis) {
        this(owner, mode, read, dailyQuota, minPow, plugin, pluginMillis, Set.of(), false);
    }

    /** Whether a verdict can depend on its author's rank. */
    @Internal
    public boolean usesTrust() {
        return mode == Mode.TRUST || strangers.sameText().isPresent();
    }

    /** The names in the JSON are those of the settings. */
    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("relay.owner", owner)
                .put("access.mode", mode.name())
                .put("access.read", read.name())
                .put("access.daily_quota", dailyQuota)
                .put("access.min_pow", minPow)
                .put("access.plugin", plugin)
                .put("access.plugin_millis", pluginMillis)
                .put("access.members_may_relay", membersMayRelay);
        inboxKinds.forEach(json.putArray("access.inbox_kinds")::add);
        strangers.addTo(json);
        return json;
    }

    public static AccessRules fromJson(JsonNode json) {
        return new AccessRules(
                json.path("relay.owner").asText(),
                Mode.valueOf(json.path("access.mode").asText(DEFAULTS.mode.name())),
                Audience.valueOf(json.path("access.read").asText(DEFAULTS.read.name())),
                json.path("access.daily_quota").asInt(DEFAULTS.dailyQuota),
                json.path("access.min_pow").asInt(DEFAULTS.minPow),
                json.path("access.plugin").asText(),
                json.path("access.plugin_millis").asInt(DEFAULTS.pluginMillis),
                json.path("access.inbox_kinds")
                        .valueStream()
                        .map(JsonNode::asInt)
                        .collect(Collectors.toSet()),
                json.path("access.members_may_relay").asBoolean(),
                StrangerRules.fromJson(json));
    }

    /** Leaves out the plugin's command, which may contain a secret. */
    @Override
    public String toString() {
        return toJson().put("access.plugin", !plugin.isEmpty()).toString();
    }
}
