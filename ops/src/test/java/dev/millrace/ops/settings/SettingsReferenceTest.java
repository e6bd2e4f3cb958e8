package dev.millrace.ops.settings;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.mapping;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Millrace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Generates the manual's reference of settings, and holds the page to it. */
class SettingsReferenceTest {
    private static final List<Setting<?>> ALL = new Millrace().settings();
    private static final Path PAGE = Path.of("../docs/settings.md");
    private static final String START = "<!-- Generated from the code by SettingsReferenceTest. -->\n";
    private static final String END = "<!-- End of the generated part. -->";

    @Test
    void everySettingHasAMeaningThatEndsAsASentence() {
        assertThat(ALL)
                .filteredOn(setting -> !setting.about().meaning().endsWith("."))
                .map(Setting::key)
                .as("give each one with .means(...)")
                .isEmpty();
    }

    @Test
    void theReferenceIsUpToDate() throws IOException {
        String page = Files.readString(PAGE);
        String fresh = page.substring(0, page.indexOf(START)) + START + reference() + page.substring(page.indexOf(END));
        if (Boolean.getBoolean("regenerate")) {
            Files.writeString(PAGE, fresh);
        }

        assertThat(Files.readString(PAGE))
                .withFailMessage("docs/settings.md is stale. Regenerate it with: mvn -Dquick -pl ops -am test"
                        + " -Dsurefire.failIfNoSpecifiedTests=false -Dtest=SettingsReferenceTest -Dregenerate")
                .isEqualTo(fresh);
    }

    @Test
    void theDefaultsAsWrittenGiveTheDefaults(@TempDir Path folder) throws IOException {
        Path file = Files.write(
                folder.resolve("defaults.toml"),
                ALL.stream()
                        .map(setting -> setting.key() + " = " + TomlValues.write(setting.fallback()))
                        .toList());

        Settings settings = Settings.load(ALL, List.of(), Map.of(), Optional.of(file));

        assertThat(ALL)
                .allSatisfy(setting ->
                        assertThat(settings.get(setting)).as(setting.key()).isEqualTo(setting.fallback()));
    }

    /** A table for each first word of a key. */
    private static String reference() {
        Map<String, String> rows = ALL.stream()
                .collect(groupingBy(
                        setting -> setting.key().substring(0, setting.key().indexOf('.')),
                        LinkedHashMap::new,
                        mapping(SettingsReferenceTest::row, joining())));
        return rows.entrySet().stream()
                .map(table -> "\n### " + table.getKey() + "\n\n| key | default | meaning |\n| --- | --- | --- |\n"
                        + table.getValue())
                .collect(joining("", "", "\n"));
    }

    private static String row(Setting<?> setting) {
        Setting.About about = setting.about();
        return "| `" + setting.key() + "` | `" + TomlValues.write(setting.fallback()) + "` | "
                + (about.isRule() ? "◆ " : about.isReloadable() ? "↻ " : "") + about.meaning() + " |\n";
    }
}
