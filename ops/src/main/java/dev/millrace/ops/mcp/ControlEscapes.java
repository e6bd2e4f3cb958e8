package dev.millrace.ops.mcp;

import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.CharacterEscapes;
import com.fasterxml.jackson.core.io.SerializedString;
import dev.millrace.schemas.event.Json;
import org.jspecify.annotations.Nullable;

/** Makes Jackson escape every control character, since clients display and log what the server sends. */
final class ControlEscapes extends CharacterEscapes {
    private static final int DEL = 0x7f;

    @Override
    public int[] getEscapeCodesForAscii() {
        int[] codes = standardAsciiEscapesForJSON();
        codes[DEL] = ESCAPE_STANDARD;
        return codes;
    }

    @Override
    public @Nullable SerializableString getEscapeSequence(int c) {
        return Json.isControl(c) ? new SerializedString(Json.escapeControls(Character.toString(c))) : null;
    }
}
