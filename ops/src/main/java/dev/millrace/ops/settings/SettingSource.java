package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;

/**
 * Where a setting's value comes from.
 *
 * @param place as a message names it: a file and line, a variable, or a flag
 */
@Internal
public record SettingSource(Kind kind, String place) {
    static final SettingSource DEFAULT = new SettingSource(Kind.DEFAULT, "default");
    static final SettingSource KEPT = new SettingSource(Kind.KEPT, "kept by the relay");
    static final SettingSource SET = new SettingSource(Kind.COMMAND_LINE, "--set");

    public enum Kind {
        DEFAULT,
        KEPT,
        FILE,
        ENVIRONMENT,
        COMMAND_LINE
    }

    /** If so, no edit of the settings file changes the value. */
    public boolean overridesFile() {
        return kind == Kind.ENVIRONMENT || kind == Kind.COMMAND_LINE;
    }
}
