package dev.millrace.ops.settings;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The values given for one run: by {@code --set}, else in the environment, else in a TOML file. Immutable. */
public final class Settings {

    /** Keys under it that are no setting of Millrace's pass through to the Kafka clients. */
    private static final String KAFKA = "kafka.";

    private static final String VARIABLE_PREFIX = "MILLRACE_";

    /** Variables that have the prefix and are not settings: a client's key, and what Kubernetes sets for each service. */
    private static final Pattern OTHER_VARIABLES =
            Pattern.compile("MILLRACE_(SECRET_KEY|(\\w+_)?(SERVICE_HOST|SERVICE_PORT\\w*|PORT_[0-9]+_\\w+))");

    private final Map<String, Setting<?>> known;
    private final Map<String, List<String>> given = new HashMap<>();
    private final Map<String, String> kafka = new HashMap<>();

    private Settings(List<Setting<?>> all) {
        known = all.stream().collect(Collectors.toMap(Setting::key, setting -> setting));
    }

    /** Checks every key and value, and throws a {@link Failure} that names the first bad one. */
    public static Settings load(
            List<Setting<?>> all, List<String> assignments, Map<String, String> environment, Optional<Path> file) {
        Settings settings = new Settings(all);
        file.ifPresent(path -> SettingsFile.read(path)
                .forEach(line -> settings.put(line.key(), line.words(), line.isList(), line.place())));
        environment.forEach((name, value) -> {
            boolean serviceLink = name.endsWith("_PORT") && value.startsWith("tcp://");
            if (name.startsWith(VARIABLE_PREFIX)
                    && !OTHER_VARIABLES.matcher(name).matches()
                    && !serviceLink) {
                settings.put(settings.keyOf(name), List.of(value), false, name);
            }
        });
        for (String assignment : assignments) {
            String[] sides = assignment.split("=", 2);
            if (sides.length < 2) {
                throw Failure.usage("--set takes key=value, and " + Json.excerpt(assignment) + " has no =");
            }
            settings.put(sides[0].strip(), List.of(sides[1]), false, "--set");
        }
        return settings;
    }

    public <T> T get(Setting<T> setting) {
        List<String> words = given.get(setting.key());
        return words == null ? setting.fallback() : setting.parser().apply(words);
    }

    public boolean isGiven(String key) {
        return given.containsKey(key);
    }

    /** A copy in which these values, by key, stand in for the defaults of the settings that are not given. */
    Settings withDefaults(Map<String, List<String>> defaults) {
        Settings filled = new Settings(List.copyOf(known.values()));
        filled.given.putAll(defaults);
        filled.given.putAll(given);
        filled.kafka.putAll(kafka);
        return filled;
    }

    /** The pass-through settings, without their prefix. */
    public Map<String, String> kafkaClient() {
        return Map.copyOf(kafka);
    }

    /** Values are never repeated in a message: one may be a secret. */
    private void put(String key, List<String> words, boolean isList, String place) {
        Setting<?> setting = known.get(key);
        if (setting == null && key.startsWith(KAFKA) && KafkaKeys.exists(key.substring(KAFKA.length()))) {
            kafka.put(key.substring(KAFKA.length()), String.join(",", words));
            return;
        }
        if (setting == null) {
            throw Failure.usage(place + ": unknown setting " + Json.excerpt(key) + suggestion(key));
        }
        if (isList && !setting.isList()) {
            throw Failure.usage(place + ": " + key + " takes one value, not a list");
        }
        List<String> value = isList || !setting.isList()
                ? words
                : Stream.of(words.get(0).split(",", -1))
                        .map(String::strip)
                        .filter(word -> !word.isEmpty())
                        .toList();
        try {
            Object unused = setting.parser().apply(value);
        } catch (IllegalArgumentException | Refused e) {
            throw Failure.usage(place + ": " + key + ": " + Errors.describe(e));
        }
        given.put(key, value);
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

    /** The setting that shares most of its beginning and end with a mistyped key. */
    private String suggestion(String key) {
        Function<String, Integer> likeness = other -> shared(key, other) + shared(reverse(key), reverse(other));
        return known.keySet().stream()
                .sorted()
                .max(Comparator.comparing(likeness))
                .filter(best -> likeness.apply(best) >= key.length() - 2)
                .map(best -> "; did you mean " + best + "?")
                .orElse("");
    }

    private static int shared(String one, String other) {
        int difference = Arrays.mismatch(one.toCharArray(), other.toCharArray());
        return difference < 0 ? one.length() : difference;
    }

    private static String reverse(String text) {
        return new StringBuilder(text).reverse().toString();
    }
}
