package dev.millrace.ops.federation;

import dev.millrace.ops.settings.Setting;

/** The setting of the NIP-66 monitor. */
final class MonitorSettings {
    static final Setting<Boolean> ENABLED = Setting.flag("sync.monitor", false)
            .means("Check each peer hourly, and publish its address and what was found as NIP-66 records.");

    private MonitorSettings() {}
}
