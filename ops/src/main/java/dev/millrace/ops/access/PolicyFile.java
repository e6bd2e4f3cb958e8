package dev.millrace.ops.access;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.TimeSpans;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.LikelyMistakes;
import dev.millrace.ops.settings.RateText;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseResult;

/** Reads a policy in TOML, strictly, into the JSON that {@link Policy} is made from. */
final class PolicyFile {
    private static final JsonNodeFactory JSON = JsonNodeFactory.instance;
    private static final String KEY = AccessSettings.POLICY.key();

    private final Path file;
    private final TomlParseResult toml;
    private final Findings findings;

    private PolicyFile(Path file, Findings findings) {
        this.file = file;
        this.findings = findings;
        toml = SettingsFile.parse(file);
    }

    /**
     * Throws a {@link Failure} that names the line of the first error. A pattern that is valid but clearly not what was
     * meant is added to the findings.
     */
    static JsonNode read(Path file, Findings findings) {
        PolicyFile policy = new PolicyFile(file, findings);
        return policy.table(List.of(), policy::section);
    }

    private JsonNode section(List<String> path) {
        return switch (path.get(0)) {
            case "all" -> table(path, this::rule);
            case "kind" ->
                table(path, kind -> {
                    Setting.check(kind.get(1), "0|[1-9][0-9]{0,4}", "a kind is a whole number from 0 to " + Kinds.MAX);
                    kind(Long.valueOf(kind.get(1)));
                    return table(kind, this::rule);
                });
            default -> throw new IllegalArgumentException("rules go under [all] or [kind.NUMBER]");
        };
    }

    private JsonNode rule(List<String> path) {
        Object value = requireNonNull(toml.get(path));
        return switch (path.get(path.size() - 1)) {
            case "allow_kinds", "deny_kinds" -> {
                Setting.check(path.get(0), "all", "belongs under [all]");
                yield list(value, PolicyFile::kind);
            }
            case "allow_keys", "deny_keys" -> list(value, key -> JSON.textNode(Nip19.pubkey(text(key))));
            case "max_bytes" -> number(value, Integer.MAX_VALUE, "a size");
            case "max_age", "keep_for" -> seconds(value);
            case "per_key", "per_group" ->
                JSON.textNode(RateText.parse(value.toString()).toString());
            case "required_tags" -> list(value, name -> JSON.textNode(text(name)));
            case "allow_tags", "deny_tags" -> table(path, tag -> pattern(tag, requireNonNull(toml.get(tag))));
            case "allow_content", "deny_content" -> list(value, item -> pattern(path, item));
            case "read" ->
                JSON.textNode(AccessSettings.choice(text(value), Audience.class).name());
            default -> throw new IllegalArgumentException("there is no such rule; docs/policy.md lists them");
        };
    }

    /** An error in an entry is reported at that entry's line. */
    private JsonNode table(List<String> path, Function<List<String>, JsonNode> entryParser) {
        if (!path.isEmpty() && !toml.isTable(path)) {
            throw new IllegalArgumentException("must be a table");
        }
        ObjectNode json = Json.object();
        for (String name : new TreeSet<>((path.isEmpty() ? toml : toml.getTableOrEmpty(path)).keySet())) {
            List<String> keyPath = Stream.concat(path.stream(), Stream.of(name)).toList();
            try {
                json.set(name, entryParser.apply(keyPath));
            } catch (IllegalArgumentException | Refused e) {
                throw Failure.usage(describe(keyPath) + Errors.describe(e));
            }
        }
        return json;
    }

    private String describe(List<String> keyPath) {
        return SettingsFile.place(file, toml, keyPath);
    }

    private static JsonNode list(Object value, Function<Object, JsonNode> elementParser) {
        if (!(value instanceof TomlArray array)) {
            throw new IllegalArgumentException("must be a list in square brackets");
        }
        return Json.array().addAll(array.toList().stream().map(elementParser).toList());
    }

    private static JsonNode kind(Object value) {
        return number(value, Kinds.MAX, "a kind");
    }

    private static JsonNode number(Object value, long max, String description) {
        if (!(value instanceof Long number) || number < 0 || number > max) {
            throw new IllegalArgumentException(description + " is a whole number from 0 to " + max);
        }
        return JSON.numberNode(number);
    }

    private static JsonNode seconds(Object value) {
        if (value.equals("forever")) {
            return JSON.numberNode(Policy.UNLIMITED);
        }
        long seconds = TimeSpans.seconds(value.toString()).orElse(0);
        if (seconds == 0) {
            throw new IllegalArgumentException(
                    "must be a time such as \"90s\", \"15m\", \"12h\", \"30d\", \"2w\" or \"1y\", or \"forever\"");
        }
        return JSON.numberNode(seconds);
    }

    private JsonNode pattern(List<String> keyPath, Object value) {
        if (text(value).contains("\b")) {
            findings.error(
                    KEY,
                    describe(keyPath) + "in double quotes \\b is a backspace, and not the edge of a word;"
                            + " put the pattern in single quotes, as in '\\bfree\\b'");
        } else if (LikelyMistakes.hasStrayControl(text(value))) {
            findings.warn(
                    KEY, describe(keyPath) + "it has a control character; if a backslash was meant, use single quotes");
        }
        try {
            return JSON.textNode(Pattern.compile(text(value)).pattern());
        } catch (PatternSyntaxException e) {
            throw new IllegalArgumentException("not a pattern in RE2's syntax: " + e.getDescription());
        }
    }

    private static String text(Object value) {
        if (!(value instanceof String text)) {
            throw new IllegalArgumentException("must be text in quotes");
        }
        return text;
    }
}
