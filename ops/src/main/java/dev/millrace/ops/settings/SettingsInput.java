package dev.millrace.ops.settings;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * The sources of one run's settings. They are kept, so that the settings can be reloaded.
 *
 * @param isFileOptional the file is the default one, and may be missing
 * @param assignments each as {@code key=value}
 */
@Internal
public record SettingsInput(
        List<Setting<?>> known,
        Optional<Path> file,
        boolean isFileOptional,
        Map<String, String> environment,
        List<String> assignments,
        List<Flag> flags) {

    /** A command's own flag that sets a setting, and overrides every other source. */
    public record Flag(String name, String key, String value) {}

    /** Checks every key and value, and throws a {@link Failure} that names the first bad one. */
    public Settings load() {
        Findings findings = new Findings();
        Settings settings = read(findings);
        List<String> errors = findings.errors();
        if (!errors.isEmpty()) {
            throw Failure.usage(errors.get(0)
                    + (errors.size() > 1
                            ? " (and " + (errors.size() - 1) + " more; `millrace config` lists them)"
                            : ""));
        }
        return settings;
    }

    public SettingsInput withoutFile() {
        return new SettingsInput(known, Optional.empty(), true, environment, assignments, flags);
    }

    Map<String, Setting<?>> byKey() {
        return known.stream().collect(Collectors.toMap(Setting::key, setting -> setting));
    }

    /** Skips each invalid key or value, and adds an error for it. */
    public Settings read(Findings findings) {
        return new SettingsReader(this, findings).read();
    }
}
