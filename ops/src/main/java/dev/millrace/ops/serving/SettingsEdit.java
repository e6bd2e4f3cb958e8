package dev.millrace.ops.serving;

import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.Source;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * How the settings, read again, differ from those that a node has.
 *
 * @param errors if there are any, {@code fresh} is the old settings
 * @param needReload the keys of the changed settings that a reload takes up
 */
record SettingsEdit(Settings fresh, List<String> errors, List<String> needReload, List<String> needRestart) {

    static SettingsEdit read(Settings old) {
        // Reading a pipe again would wait for ever, and a file that is lost must not pass for an empty one.
        Optional<Path> lost = old.input()
                .file()
                .filter(file -> !Files.isRegularFile(file) && (old.file().isPresent() || Files.exists(file)));
        if (lost.isPresent()) {
            return broken(old, List.of(lost.get() + " is gone, or is not a plain file"));
        }
        Optional<Path> emptied = old.file().filter(file -> file.toFile().length() == 0 && usesFile(old));
        if (emptied.isPresent()) {
            return broken(
                    old,
                    List.of(emptied.get()
                            + " is empty, as after a failed write; to set nothing, leave a comment in it"));
        }
        Findings findings = new Findings();
        Settings fresh = old.input().read(findings);
        if (!findings.errors().isEmpty()) {
            return broken(old, findings.errors());
        }
        List<String> changed = fresh.differences(old.values());
        return new SettingsEdit(
                fresh,
                List.of(),
                changed.stream().filter(fresh::isReloadable).toList(),
                changed.stream().filter(key -> !fresh.isReloadable(key)).toList());
    }

    private static boolean usesFile(Settings settings) {
        return settings.values().values().stream()
                .anyMatch(value -> value.source().kind() == Source.Kind.FILE);
    }

    private static SettingsEdit broken(Settings old, List<String> errors) {
        return new SettingsEdit(old, errors, List.of(), List.of());
    }
}
