package dev.millrace.ops.settings;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;

/** Reads a TOML file of settings or rules. */
public final class SettingsFile {

    /** {@code place} is the file and line, for messages. */
    record Line(String key, List<String> words, boolean isList, String place) {}

    private SettingsFile() {}

    /** Throws a {@link Failure} that names the line at fault. */
    public static TomlParseResult parse(Path file) {
        TomlParseResult toml = Toml.parse(TextFiles.read(file));
        if (toml.hasErrors()) {
            TomlParseError error = toml.errors().get(0);
            // The parser's message quotes the text, which may be a secret.
            throw Failure.usage(file + ":" + error.position().line() + ":"
                    + error.position().column()
                    + (String.valueOf(error.getMessage()).contains("previously defined")
                            ? ": this key is set twice"
                            : ": not valid TOML; write key = value, with text in straight quotes"));
        }
        return toml;
    }

    static List<Line> read(Path file) {
        TomlParseResult toml = parse(file);
        List<Line> lines = new ArrayList<>();
        for (List<String> path : toml.keyPathSet()) {
            Object value = toml.get(path);
            List<Object> values = value instanceof TomlArray array ? array.toList() : List.of(requireNonNull(value));
            String place =
                    file + ":" + requireNonNull(toml.inputPositionOf(path)).line();
            lines.add(new Line(
                    String.join(".", path),
                    values.stream().map(String::valueOf).toList(),
                    value instanceof TomlArray,
                    place));
        }
        return lines;
    }
}
