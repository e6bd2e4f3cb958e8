package dev.millrace.ops.node;

import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;

/** The settings in force on a node, and the means to change them while it runs. */
@Internal
public interface ReloadableSettings {

    /** The settings that the node started with, plus the changes of every reload since. Safe on any thread. */
    Settings settings();

    /** Applies those of the fresh settings that need no restart. For one thread at a time. */
    void reload(Settings fresh);
}
