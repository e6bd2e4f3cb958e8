package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.node.RunningSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Secrets;
import dev.millrace.ops.settings.SettingSource;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.TomlValues;
import dev.millrace.schemas.event.Json;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** What {@code config} prints. Every value passes through {@link Secrets}. */
record SettingsListing(Settings settings, Optional<RunningSettings> running, Findings findings) {

    /** Adds a warning for each setting whose value differs on the running relay. */
    void findDifferences() {
        running.flatMap(RunningSettings::file)
                .filter(file -> !readsSameFile())
                .ifPresent(file -> findings.warn("", "the running relay takes its settings from " + file));
        differences()
                .forEach(key -> findings.warn(
                        key,
                        key + " is not in force: the running relay has "
                                + inForce(key)
                                        .map(value -> describe(key, value))
                                        .orElse("none") + remedy(key)));
    }

    /** Valid TOML, with the sources and meanings as comments. */
    List<String> lines() {
        List<String> lines = new ArrayList<>();
        settings.values().forEach((key, value) -> {
            lines.add(key + " = " + TomlValues.write(masked(key, value)) + "  # " + origin(value.source())
                    + (hasError(key) ? "; see its error" : ""));
            lines.add("    # " + meaning(key).replace("`", ""));
        });
        return lines;
    }

    JsonNode toJson() {
        ObjectNode json = Json.object()
                .put("file", settings.file().map(Path::toString).orElse(null))
                .put("running", running.isPresent());
        ArrayNode rows = json.putArray("settings");
        List<String> differences = differences();
        settings.values().forEach((key, value) -> {
            ObjectNode row = describeTo(rows.addObject().put("key", key), key, value)
                    .put("meaning", meaning(key))
                    .put("reloads", settings.isReloadable(key));
            settings.setting(key).ifPresent(setting -> row.set("default", TomlValues.toJson(setting.fallback())));
            if (differences.contains(key)) {
                row.set(
                        "in_force",
                        inForce(key)
                                .map(other -> describeTo(Json.object(), key, other))
                                .orElse(null));
            }
        });
        ArrayNode problems = json.putArray("problems");
        findings.all()
                .forEach(finding -> problems.addObject()
                        .put("level", finding.isError() ? "error" : "warning")
                        .put("key", finding.key().isEmpty() ? null : finding.key())
                        .put("message", finding.message()));
        return json;
    }

    private ObjectNode describeTo(ObjectNode json, String key, Settings.Value value) {
        json.set("value", masked(key, value));
        return json.put("source", value.source().kind().name().toLowerCase(Locale.ROOT))
                .put("place", value.source().place());
    }

    private String describe(String key, Settings.Value value) {
        return TomlValues.write(masked(key, value)) + " (" + origin(value.source()) + ")";
    }

    private static String origin(SettingSource source) {
        return (source.kind() == SettingSource.Kind.ENVIRONMENT ? "environment, " : "") + source.place();
    }

    /** How to apply the change. Empty unless both the command and the relay take the value from the same file. */
    private String remedy(String key) {
        boolean overridden = Stream.of(
                        inForce(key), Optional.ofNullable(settings.values().get(key)))
                .flatMap(Optional::stream)
                .anyMatch(value -> value.source().overridesFile());
        if (overridden || !readsSameFile() || hasError(key)) {
            return "";
        }
        return settings.isReloadable(key) ? "; send it SIGHUP" : "; restart it";
    }

    private boolean readsSameFile() {
        return running.flatMap(relay -> settings.input().file().filter(relay::reads))
                .isPresent();
    }

    private List<String> differences() {
        return running.map(relay -> settings.differences(relay.values())).orElse(List.of());
    }

    private Optional<Settings.Value> inForce(String key) {
        return running.map(relay -> relay.values().get(key));
    }

    private boolean hasError(String key) {
        return findings.all().stream()
                .anyMatch(finding -> finding.isError() && finding.key().equals(key));
    }

    private JsonNode masked(String key, Settings.Value value) {
        return Secrets.mask(settings, key, value.json());
    }

    private String meaning(String key) {
        return settings.setting(key).map(setting -> setting.about().meaning()).orElse("Passed to Kafka's clients.");
    }
}
