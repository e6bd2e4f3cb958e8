package dev.millrace.ops.federation;

import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.ops.moderation.PublishedBans;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.util.List;

/** Writes {@code sync.publish_bans} to the control topic, so that it applies to all nodes and commands. */
final class BanPublishing {
    static final Setting<Boolean> SETTING = Setting.flag(PublishedBans.SETTING, false)
            .means(
                    "Sign a public kind 10000 of the keys that this relay's admins have banned, for other relays to follow.")
            .asRule();

    private BanPublishing() {}

    static void apply(Settings settings, Control control, AuditLog audit) {
        ControlState state = control.state();
        boolean enabled = new OmittedRules(state, settings).settings().get(SETTING);
        if (enabled != PublishedBans.isEnabled(state)) {
            audit.commit(
                    new Act(Act.OPERATOR, "settings", List.of(SETTING.key() + " = " + enabled), ""),
                    List.of(PublishedBans.enabledChange(enabled)));
        }
    }
}
