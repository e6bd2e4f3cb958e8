package dev.millrace.ops.serving;

import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.SettingSource;
import dev.millrace.ops.settings.Settings;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * How the settings, read again, differ from those in force on a node.
 *
 * @param errors if there are any, {@code fresh} is the old settings
 * @param needReload the keys of the changed settings that a reload applies
 */
record SettingsDiff(Settings fresh, List<String> errors, List<String> needReload, List<String> needRestart) {

    static SettingsDiff read(Settings old) {
        // Reading a pipe again would block for ever, and a missing file must not be treated as an empty one.
        Optional<Path> missingFile = old.input()
                .file()
                .filter(file -> !Files.isRegularFile(file) && (old.file().isPresent() || Files.exists(file)));
        if (missingFile.isPresent()) {
            return invalid(old, List.of(missingFile.get() + " is gone, or is not a plain file"));
        }
        Optional<Path> emptyFile = old.file().filter(file -> file.toFile().length() == 0 && usesFile(old));
        if (emptyFile.isPresent()) {
            return invalid(
                    old,
                    List.of(emptyFile.get()
                            + " is empty, as after a failed write; to set nothing, leave a comment in it"));
        }
        Findings findings = new Findings();
        Settings fresh = old.input().read(findings);
        if (!findings.errors().isEmpty()) {
            return invalid(old, findings.errors());
        }
        List<String> changed = fresh.differences(old.values());
        return new SettingsDiff(
                fresh,
                List.of(),
                changed.stream().filter(fresh::isReloadable).toList(),
                changed.stream().filter(key -> !fresh.isReloadable(key)).toList());
    }

    private static boolean usesFile(Settings settings) {
        return settings.values().values().stream()
                .anyMatch(value -> value.source().kind() == SettingSource.Kind.FILE);
    }

    private static SettingsDiff invalid(Settings old, List<String> errors) {
        return new SettingsDiff(old, errors, List.of(), List.of());
    }
}
