package dev.millrace.ops.federation;

import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.PublishedBans;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.node.ControlState;
import java.util.List;

/** Carries {@code sync.publish_bans} to the control topic, so that all nodes and commands go by it. */
final class BanPublishing {
    static final Setting<Boolean> SETTING = Setting.flag(PublishedBans.SETTING, false)
            .means(
                    "Sign a public kind 10000 of the keys that this relay's admins have banned, for other relays to follow.")
            .asRule();

    private BanPublishing() {}

    static void attach(Node node) {
        if (node.setsRules()) {
            adopt(node, node.settings());
            node.onReload(settings -> adopt(node, settings));
        }
    }

    private static void adopt(Node node, Settings settings) {
        ControlState state = node.control().state();
        boolean wanted = new KeptRules(state, settings).settings().get(SETTING);
        if (wanted != PublishedBans.isOn(state)) {
            node.moderation()
                    .audit()
                    .commit(
                            new Act(Act.OPERATOR, "settings", List.of(SETTING.key() + " = " + wanted), ""),
                            List.of(PublishedBans.turn(wanted)));
        }
    }
}
