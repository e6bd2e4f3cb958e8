package dev.millrace.ops.settings;

import dev.millrace.schemas.groups.GroupRules;
import dev.millrace.schemas.node.Control;
import java.util.List;
import java.util.Map;

/** The settings of NIP-29 groups. */
public final class GroupSettings {
    static final Setting<Boolean> ENABLED = Setting.flag("groups.enabled", GroupRules.DEFAULTS.enabled())
            .asRule()
            .means(
                    "Whether the relay hosts NIP-29 groups. If not, other relays' group events are stored as they come.");
    static final Setting<String> CREATORS = Setting.matching(
                    "groups.creators", "writers", "writers|admins", "must be writers or admins")
            .asRule()
            .means("Who may create groups: all `writers`, or only the relay's `admins`.");
    private static final Setting<Integer> MAX_GROUPS = Setting.number(
                    "groups.max_groups", GroupRules.DEFAULTS.maxGroups(), 1, 20_000)
            .asRule()
            .means("Creating a group is refused beyond this many.");

    public static final List<Setting<?>> ALL = List.of(ENABLED, CREATORS, MAX_GROUPS);

    private GroupSettings() {}

    /** The values that the settings would need in order to give these rules, by key. */
    static Map<String, String> values(GroupRules rules) {
        return Map.of(
                ENABLED.key(), Boolean.toString(rules.enabled()),
                CREATORS.key(), rules.onlyAdminsCreate() ? "admins" : "writers",
                MAX_GROUPS.key(), Integer.toString(rules.maxGroups()));
    }

    /** Writes a node's group settings to the control topic, where they apply to all nodes. */
    public static void publish(Settings settings, Control control) {
        GroupRules rules = new GroupRules(
                settings.get(ENABLED), settings.get(CREATORS).equals("admins"), settings.get(MAX_GROUPS));
        if (!rules.equals(control.state().permissions().groups().rules())) {
            control.write(List.of(rules.toChange())).join();
        }
    }
}
