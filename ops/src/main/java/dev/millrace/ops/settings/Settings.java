package dev.millrace.ops.settings;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The setting values for one run: from {@code --set}, else the environment, else a TOML file. Immutable. */
public final class Settings {

    /** An unparsed value that the setting's parser accepts, and its source. */
    record RawValue(List<String> words, SettingSource source) {}

    /** A value as TOML or JSON would hold it. It may be a secret: print it through {@link Secrets}. */
    @Internal
    public record Value(JsonNode json, SettingSource source) {}

    private final SettingsInput input;
    private final Optional<Path> file;
    private final Map<String, Setting<?>> known;
    private final Map<String, RawValue> inFile;
    private final Map<String, RawValue> given;

    Settings(SettingsInput input, Optional<Path> file, Map<String, RawValue> inFile, Map<String, RawValue> given) {
        this.input = input;
        this.file = file;
        this.inFile = Map.copyOf(inFile);
        this.given = Map.copyOf(given);
        known = input.byKey();
    }

    /** Checks every key and value, and throws a {@link Failure} that names the first bad one. */
    public static Settings load(
            List<Setting<?>> all, List<String> assignments, Map<String, String> environment, Optional<Path> file) {
        return new SettingsInput(all, file, false, environment, assignments, List.of()).load();
    }

    public <T> T get(Setting<T> setting) {
        RawValue value = given.get(setting.key());
        return value == null ? setting.fallback() : setting.parser().apply(value.words());
    }

    public boolean isGiven(String key) {
        return given.containsKey(key);
    }

    /** The pass-through settings, without their prefix. */
    public Map<String, String> kafkaClient() {
        return given.entrySet().stream()
                .filter(entry -> !known.containsKey(entry.getKey()))
                .collect(Collectors.toUnmodifiableMap(
                        entry -> KafkaKeys.clientName(entry.getKey()),
                        entry -> entry.getValue().words().get(0)));
    }

    @Internal
    public SettingsInput input() {
        return input;
    }

    /** The file that was read, if one was. */
    @Internal
    public Optional<Path> file() {
        return file;
    }

    /** Empty for a key that passes through to Kafka. */
    @Internal
    public Optional<Setting<?>> setting(String key) {
        return Optional.ofNullable(known.get(key));
    }

    @Internal
    public boolean isReloadable(String key) {
        return setting(key).filter(setting -> setting.about().isReloadable()).isPresent();
    }

    /** Every setting in the manual's order, and then those that pass through. */
    @Internal
    public Map<String, Value> values() {
        Map<String, Value> values = new LinkedHashMap<>();
        input.known()
                .forEach(setting -> values.put(
                        setting.key(), new Value(TomlValues.toJson(setting.fallback()), SettingSource.DEFAULT)));
        new TreeMap<>(given).forEach((key, value) -> values.put(key, new Value(json(key, value), value.source())));
        return values;
    }

    /** The keys whose values differ from these. */
    @Internal
    public List<String> differences(Map<String, Value> others) {
        Map<String, Value> ownValues = values();
        return Stream.concat(ownValues.keySet().stream(), others.keySet().stream())
                .distinct()
                .filter(key -> !ownValues.containsKey(key)
                        || !others.containsKey(key)
                        || !TomlValues.write(ownValues.get(key).json())
                                .equals(TomlValues.write(others.get(key).json())))
                .toList();
    }

    /** The keys that have a value in the file and another that overrides it, each with the source of the latter. */
    @Internal
    public Map<String, SettingSource> overridden() {
        Map<String, SettingSource> overridden = new TreeMap<>();
        given.forEach((key, value) -> {
            RawValue fileValue = inFile.get(key);
            if (fileValue != null
                    && value.source().overridesFile()
                    && !json(key, fileValue).equals(json(key, value))) {
                overridden.put(key, value.source());
            }
        });
        return overridden;
    }

    /** The settings after a reload: the fresh values, except for the settings that need a restart. */
    @Internal
    public Settings reloadedFrom(Settings fresh) {
        Map<String, RawValue> merged = new HashMap<>(given);
        merged.keySet().removeIf(this::isReloadable);
        fresh.given.forEach((key, value) -> {
            if (isReloadable(key)) {
                merged.put(key, value);
            }
        });
        return new Settings(input, fresh.file, fresh.inFile, merged);
    }

    /** A copy whose rules are those on the control topic. URLs that only follow from a node's address are left out. */
    @Internal
    public Settings withRulesOf(ControlState state) {
        Map<String, RawValue> withRules = new HashMap<>(given);
        Map<String, Value> ownValues = values();
        RuleValues.of(state).words().forEach((key, words) -> {
            RawValue stored = new RawValue(words, SettingSource.KEPT);
            boolean derived = key.equals(CoreSettings.URLS.key())
                    && get(CoreSettings.URLS).isEmpty();
            Value value = ownValues.get(key);
            if (value != null && !derived && !json(key, stored).equals(value.json())) {
                withRules.put(key, stored);
            }
        });
        if (!isGiven(AccessSettings.POLICY.key())
                && !state.permissions().policy().equals(Policy.NONE)) {
            withRules.put(AccessSettings.POLICY.key(), new RawValue(List.of(""), SettingSource.KEPT));
        }
        return new Settings(input, file, inFile, withRules);
    }

    /** A copy in which these values, by key, replace the defaults of the settings that are not given. */
    Settings withDefaults(Map<String, List<String>> defaults) {
        Map<String, RawValue> merged = new HashMap<>(given);
        defaults.forEach((key, words) -> setting(key).ifPresent(setting -> {
            boolean same = setting.fallback().equals(setting.parser().apply(words));
            merged.putIfAbsent(key, new RawValue(words, same ? SettingSource.DEFAULT : SettingSource.KEPT));
        }));
        return new Settings(input, file, inFile, merged);
    }

    /**
     * The parsed value, so that two spellings of it are equal. If TOML has no form for its type, the unparsed value.
     */
    private JsonNode json(String key, RawValue value) {
        Optional<Setting<?>> setting = setting(key);
        Object words = setting.filter(Setting::isList).isPresent()
                ? value.words()
                : value.words().get(0);
        return TomlValues.toJson(setting.<Object>map(known -> known.parser().apply(value.words()))
                .filter(TomlValues::isPlain)
                .orElse(words));
    }
}
