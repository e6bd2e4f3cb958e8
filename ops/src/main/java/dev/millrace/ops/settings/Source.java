package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;

/**
 * Where a setting's value comes from.
 *
 * @param place as a message names it: a file and line, a variable, or a flag
 */
@Internal
public record Source(Kind kind, String place) {
    static final Source DEFAULT = new Source(Kind.DEFAULT, "default");
    static final Source KEPT = new Source(Kind.KEPT, "kept by the relay");
    static final Source SET = new Source(Kind.COMMAND_LINE, "--set");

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
