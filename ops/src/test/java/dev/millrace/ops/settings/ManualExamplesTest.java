package dev.millrace.ops.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Millrace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual's examples of settings. Those of a policy or of workflows, which are other files, are left aside. */
class ManualExamplesTest {
    private static final Pattern EXAMPLE = Pattern.compile("```toml\n(.*?)```", Pattern.DOTALL);
    private static final Pattern OTHER_FILE = Pattern.compile("(?m)^\\s*(\\[(all|kind\\.)|# workflows.toml)");

    /** Where two examples set one key, the reader keeps one line. */
    @Test
    void pastedTogetherTheyAreOneValidFile(@TempDir Path folder) throws IOException {
        Map<String, String> linesByKey = new LinkedHashMap<>();
        List<String> errors = new ArrayList<>();
        for (Path page : pages()) {
            for (String example : examples(page)) {
                assertThat(example).as("an example in " + page).doesNotContainPattern("(?m)^\\s*\\[");
                errors(example, folder).forEach(error -> errors.add(page + ": " + error));
                Stream.of(example.split("(?m)^(?=\\s*[a-z_.]+ *=)"))
                        .forEach(entry -> linesByKey.put(entry.split("=", 2)[0].strip(), entry));
            }
        }

        assertThat(errors).isEmpty();
        assertThat(linesByKey).containsKeys("access.mode", "kafka.bootstrap", "outbox.follows");
        assertThat(errors(String.join("\n", linesByKey.values()), folder)).isEmpty();
    }

    private static List<Path> pages() throws IOException {
        try (Stream<Path> docs = Files.list(Path.of("../docs"))) {
            return Stream.concat(docs, Stream.of(Path.of("../README.md")))
                    .filter(page -> page.toString().endsWith(".md"))
                    .sorted()
                    .toList();
        }
    }

    private static List<String> examples(Path page) {
        return EXAMPLE.matcher(TextFiles.read(page))
                .results()
                .map(block -> block.group(1))
                .filter(OTHER_FILE.asPredicate().negate())
                .toList();
    }

    private static List<String> errors(String toml, Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("millrace.toml"), toml);
        Findings findings = new Findings();
        new SettingsInput(new Millrace().settings(), Optional.of(file), false, Map.of(), List.of(), List.of())
                .read(findings);
        return findings.errors();
    }
}
