package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.settings.SettingSource;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * The settings in force on a running node, as it reports them to a command.
 *
 * @param isServing false for a node that runs only for the length of a command
 * @param file the settings file that the node reads when it reloads
 */
@Internal
public record RunningSettings(boolean isServing, Optional<Path> file, Map<String, Settings.Value> values) {
    static final String OPERATION = "settings";

    static RunningSettings of(Node node) {
        Settings settings = node.settings();
        return new RunningSettings(
                node.address().isPresent(),
                settings.input().file().map(path -> path.toAbsolutePath().normalize()),
                settings.withRulesOf(node.control().state()).values());
    }

    public boolean reads(Path settingsFile) {
        return file.equals(Optional.of(settingsFile.toAbsolutePath().normalize()));
    }

    static RunningSettings fromJson(JsonNode json) {
        Map<String, Settings.Value> values = new LinkedHashMap<>();
        json.path("values").properties().forEach(entry -> {
            JsonNode value = entry.getValue();
            SettingSource source = new SettingSource(
                    SettingSource.Kind.valueOf(value.path("source").asText()),
                    value.path("place").asText());
            values.put(entry.getKey(), new Settings.Value(value.path("value"), source));
        });
        return new RunningSettings(
                json.path("serving").asBoolean(),
                Optional.ofNullable(json.path("file").textValue()).map(Path::of),
                values);
    }

    JsonNode toJson() {
        ObjectNode json = Json.object().put("serving", isServing);
        file.ifPresent(path -> json.put("file", path.toString()));
        ObjectNode all = json.putObject("values");
        values.forEach((key, value) -> all.putObject(key)
                .put("source", value.source().kind().name())
                .put("place", value.source().place())
                .set("value", value.json()));
        return json;
    }
}
