package dev.millrace.ops.settings;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.settings.Settings.RawValue;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the settings once, from the source with the lowest precedence to the one with the highest. */
final class SettingsReader {
    private static final String VARIABLE_PREFIX = "MILLRACE_";

    /** Variables that have the prefix and are not settings: a client's secrets, and what Kubernetes sets for each service. */
    private static final Pattern OTHER_VARIABLES = Pattern.compile(
            "MILLRACE_(SECRET_KEY|BEARER_TOKEN|BASIC_AUTH|(\\w+_)?(SERVICE_HOST|SERVICE_PORT\\w*|PORT_[0-9]+_\\w+))");

    private final SettingsInput input;
    private final Findings findings;
    private final Map<String, Setting<?>> known;
    private final Map<String, RawValue> given = new HashMap<>();

    SettingsReader(SettingsInput input, Findings findings) {
        this.input = input;
        this.findings = findings;
        known = input.byKey();
    }

    Settings read() {
        Optional<Path> file = input.file().filter(path -> !input.isFileOptional() || Files.exists(path));
        file.ifPresent(path -> SettingsFile.read(path, findings)
                .forEach(line -> put(
                        line.key(),
                        line.words(),
                        line.isList(),
                        new SettingSource(SettingSource.Kind.FILE, line.place()))));
        Map<String, RawValue> inFile = Map.copyOf(given);
        new TreeMap<>(input.environment()).forEach(this::putVariable);
        input.assignments().forEach(this::putAssignment);
        input.flags()
                .forEach(flag -> put(
                        flag.key(),
                        List.of(flag.value()),
                        false,
                        new SettingSource(SettingSource.Kind.COMMAND_LINE, flag.name())));
        return new Settings(input, file, inFile, given);
    }

    private void putVariable(String name, String value) {
        boolean serviceLink = name.endsWith("_PORT") && value.startsWith("tcp://");
        if (name.startsWith(VARIABLE_PREFIX) && !OTHER_VARIABLES.matcher(name).matches() && !serviceLink) {
            put(keyOf(name), List.of(value), false, new SettingSource(SettingSource.Kind.ENVIRONMENT, name));
        }
    }

    private void putAssignment(String assignment) {
        String[] sides = assignment.split("=", 2);
        if (sides.length < 2) {
            findings.error("", "--set takes key=value, and " + Json.excerpt(assignment) + " has no =");
        } else {
            put(sides[0].strip(), List.of(sides[1]), false, SettingSource.SET);
        }
    }

    /** Values are never repeated in a message: one may be a secret. */
    private void put(String key, List<String> words, boolean isList, SettingSource source) {
        Setting<?> setting = known.get(key);
        if (setting == null && KafkaKeys.passesThrough(key)) {
            given.put(key, new RawValue(List.of(String.join(",", words)), source));
        } else if (setting == null) {
            findings.error("", source.place() + ": unknown setting " + Json.excerpt(key) + suggestion(key));
        } else if (isList && !setting.isList()) {
            findings.error(key, source.place() + ": " + key + " takes one value, not a list");
        } else {
            List<String> value = isList || !setting.isList() ? words : items(words.get(0));
            try {
                Object unused = setting.parser().apply(value);
                given.put(key, new RawValue(value, source));
            } catch (IllegalArgumentException | Refused e) {
                findings.error(key, source.place() + ": " + key + ": " + Errors.describe(e));
            }
        }
    }

    private static List<String> items(String list) {
        return Stream.of(list.split(",", -1))
                .map(String::strip)
                .filter(word -> !word.isEmpty())
                .toList();
    }

    private String keyOf(String variable) {
        return known.values().stream()
                .filter(setting -> setting.variable().equals(variable))
                .map(Setting::key)
                .findAny()
                .orElseGet(() -> variable.substring(VARIABLE_PREFIX.length())
                        .toLowerCase(Locale.ROOT)
                        .replace('_', '.'));
    }

    /**
     * A hint for an unknown key: a full key that was written under a [table] line by mistake, or else the known key
     * with the longest common prefix and suffix.
     */
    private String suggestion(String key) {
        for (int dot = key.indexOf('.'); dot >= 0; dot = key.indexOf('.', dot + 1)) {
            if (known.containsKey(key.substring(dot + 1))) {
                return "; move " + key.substring(dot + 1) + " above the first [table] line";
            }
        }
        Function<String, Integer> similarity =
                other -> commonPrefixLength(key, other) + commonPrefixLength(reverse(key), reverse(other));
        return known.keySet().stream()
                .sorted()
                .max(Comparator.comparing(similarity))
                .filter(best -> similarity.apply(best) >= key.length() - 2)
                .map(best -> "; did you mean " + best + "?")
                .orElse("");
    }

    private static int commonPrefixLength(String one, String other) {
        int difference = Arrays.mismatch(one.toCharArray(), other.toCharArray());
        return difference < 0 ? one.length() : difference;
    }

    private static String reverse(String text) {
        return new StringBuilder(text).reverse().toString();
    }
}
