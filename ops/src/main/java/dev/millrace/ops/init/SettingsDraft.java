package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.TomlValues;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Builds a settings file. Each value is validated by its setting's parser. For one thread. */
final class SettingsDraft {
    private static final Pattern COMMENT_LINE = Pattern.compile("(.{1,100})(?: |$)");

    /** @param isSuggestion it is written as a comment, for the operator to fill in */
    private record Entry(JsonNode value, boolean isSuggestion) {}

    private final Map<String, Setting<?>> settingsByKey = new LinkedHashMap<>();
    private final Map<String, Entry> entries = new HashMap<>();

    SettingsDraft(List<Setting<?>> settings) {
        settings.forEach(setting -> settingsByKey.put(setting.key(), setting));
    }

    /** Replaces any earlier value. Throws {@link IllegalArgumentException} or {@link Refused} if it is invalid. */
    void put(String key, Object value) {
        JsonNode json = TomlValues.toJson(value);
        Setting<?> setting = settingsByKey.get(key);
        if (setting != null) {
            Object unused = setting.parser()
                    .apply(
                            json.isArray()
                                    ? json.valueStream().map(JsonNode::asText).toList()
                                    : List.of(json.asText()));
        }
        entries.put(key, new Entry(json, false));
    }

    void suggest(String key, Object example) {
        entries.putIfAbsent(key, new Entry(TomlValues.toJson(example), true));
    }

    Optional<JsonNode> get(String key) {
        return Optional.ofNullable(entries.get(key))
                .filter(entry -> !entry.isSuggestion())
                .map(Entry::value);
    }

    /** Whether it has keys that pass through to Kafka's clients, which may include passwords. */
    boolean hasKafkaKeys() {
        return !settingsByKey.keySet().containsAll(entries.keySet());
    }

    /** The file's text: the settings in the manual's order, each under a comment with its meaning. */
    String toToml(String summary) {
        StringBuilder text = new StringBuilder(comment(summary))
                .append(comment("`millrace config` lists every setting, and checks this file."));
        Set<String> keys = new LinkedHashSet<>(settingsByKey.keySet());
        keys.addAll(new TreeSet<>(entries.keySet()));
        for (String key : keys) {
            Entry entry = entries.get(key);
            if (entry != null) {
                Setting<?> setting = settingsByKey.get(key);
                text.append('\n')
                        .append(comment(
                                setting == null
                                        ? "For Kafka's clients."
                                        : setting.about().meaning()))
                        .append(entry.isSuggestion() ? "# " : "")
                        .append(key + " = " + TomlValues.write(entry.value()) + "\n");
            }
        }
        return text.toString();
    }

    private static String comment(String text) {
        return COMMENT_LINE.matcher(text).replaceAll("# $1\n");
    }
}
