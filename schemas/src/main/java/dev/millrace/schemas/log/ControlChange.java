package dev.millrace.schemas.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Optional;

/** A record on the control topic: sets a name in a section, or removes it. */
public record ControlChange(String section, String name, Optional<String> value) {

    public static ControlChange put(String section, String name, String value) {
        return new ControlChange(section, name, Optional.of(value));
    }

    public static ControlChange remove(String section, String name) {
        return new ControlChange(section, name, Optional.empty());
    }

    public byte[] key() {
        return (section + "/" + name).getBytes(UTF_8);
    }
}
