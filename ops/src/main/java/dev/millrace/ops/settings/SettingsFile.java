package dev.millrace.ops.settings;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;

/** Parser for a TOML file of settings or rules. */
public final class SettingsFile {
    private static final int MAX_ERRORS = 20;

    /** {@code place} is the file and line, for messages. */
    record Line(String key, List<String> words, boolean isList, String place) {}

    private SettingsFile() {}

    /** Throws a {@link Failure} that names the line at fault. */
    public static TomlParseResult parse(Path file) {
        TomlParseResult toml = parseLeniently(file);
        if (toml.hasErrors()) {
            throw Failure.usage(describe(file, toml.errors().get(0)));
        }
        return toml;
    }

    /**
     * The file that a setting names, if any. A relative path is looked for in the working folder, and then beside the
     * settings file. Throws a {@link Failure} if it is in neither place.
     */
    @Internal
    public static Optional<Path> locate(Setting<String> setting, Settings settings, Findings findings) {
        String key = setting.key();
        String name = settings.get(setting);
        if (name.isBlank()) {
            return Optional.empty();
        }
        if (name.indexOf(0) >= 0) {
            throw Failure.usage(key + " is not a path");
        }
        Path given = Path.of(name);
        Path inWorkingFolder = given.toAbsolutePath().normalize();
        Path besideSettingsFile = settings.input()
                .file()
                .map(file -> file.toAbsolutePath().resolveSibling(given))
                .filter(path -> !path.normalize().equals(inWorkingFolder))
                .orElse(given);
        if (besideSettingsFile.equals(given)) {
            return Optional.of(given);
        }
        if (!Files.exists(given) && !Files.exists(besideSettingsFile)) {
            throw Failure.usage(
                    key + ": cannot read " + inWorkingFolder + " or " + besideSettingsFile + ": no such file");
        }
        if (Files.exists(given) && Files.exists(besideSettingsFile)) {
            findings.warn(
                    key,
                    key + " is " + inWorkingFolder + ", and not " + besideSettingsFile
                            + " beside the settings file; give an absolute path");
        }
        return Optional.of(Files.exists(given) ? given : besideSettingsFile);
    }

    /** The start of a message about a key in a file. */
    @Internal
    public static String place(Path file, TomlParseResult toml, List<String> key) {
        return file + ":" + line(toml, key) + ": " + Json.excerpt(String.join(".", key)) + ": ";
    }

    /** A version string that changes whenever the file does. */
    @Internal
    public static String stamp(Path file) {
        try {
            return Files.readAttributes(file, "lastModifiedTime,size,fileKey").toString();
        } catch (IOException e) {
            return "unreadable";
        }
    }

    /** Returns the valid lines, and adds an error for each invalid one, up to {@link #MAX_ERRORS}. */
    static List<Line> read(Path file, Findings findings) {
        TomlParseResult toml;
        try {
            toml = parseLeniently(file);
        } catch (Failure unreadable) {
            findings.error("", Errors.describe(unreadable));
            return List.of();
        }
        Map<Integer, TomlParseError> errorsByLine = new TreeMap<>();
        toml.errors().forEach(error -> errorsByLine.putIfAbsent(error.position().line(), error));
        errorsByLine.values().stream().limit(MAX_ERRORS).forEach(error -> findings.error("", describe(file, error)));
        List<Line> lines = new ArrayList<>();
        for (List<String> path : inOrderOfLines(toml)) {
            Object value = toml.get(path);
            List<Object> values = value instanceof TomlArray array ? array.toList() : List.of(requireNonNull(value));
            String place = file + ":" + line(toml, path);
            lines.add(new Line(
                    String.join(".", path),
                    values.stream().map(String::valueOf).toList(),
                    value instanceof TomlArray,
                    place));
        }
        return lines;
    }

    private static List<List<String>> inOrderOfLines(TomlParseResult toml) {
        return toml.keyPathSet().stream()
                .sorted(Comparator.comparing(path -> line(toml, path)))
                .toList();
    }

    private static int line(TomlParseResult toml, List<String> path) {
        return requireNonNull(toml.inputPositionOf(path)).line();
    }

    private static TomlParseResult parseLeniently(Path file) {
        try {
            return Toml.parse(TextFiles.read(file));
        } catch (StackOverflowError e) {
            throw Failure.usage(file + ": not valid TOML; its brackets are nested too deeply");
        }
    }

    /** The parser's own message quotes the text, which may be a secret. */
    private static String describe(Path file, TomlParseError error) {
        String message = String.valueOf(error.getMessage());
        String advice = "not valid TOML; write key = value, with text in straight quotes";
        if (message.contains("previously defined")) {
            advice = "this key is set twice";
        } else if (message.toLowerCase(Locale.ROOT).startsWith("unexpected '\\u00a0'")) {
            advice = "not valid TOML; this is a no-break space, as web pages have, so type a plain one";
        } else if (message.contains("escape sequence")) {
            advice = "not valid TOML; in double quotes a backslash begins an escape,"
                    + " so put a pattern or a path in single quotes, as in 'free\\s+money'";
        }
        return file + ":" + error.position().line() + ":" + error.position().column() + ": " + advice;
    }
}
