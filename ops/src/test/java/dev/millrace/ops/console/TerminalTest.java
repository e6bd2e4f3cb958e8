package dev.millrace.ops.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

class TerminalTest {
    private static final String HOSTILE = "a\033[2J\n" + Character.toString(0x9b) + Character.toString(0x202e) + "é";
    private static final String ESCAPED = "a\\u001b[2J\\u000a\\u009b\\u202eé";

    private final ByteArrayOutputStream shown = new ByteArrayOutputStream();
    private final Terminal terminal = new Terminal(shown);

    @Test
    void linesAndFormattedValuesAreEscaped() {
        terminal.println(HOSTILE);
        terminal.printf("%d %s%n", 7, HOSTILE);

        assertThat(shown.toString(UTF_8).lines()).containsExactly(ESCAPED, "7 " + ESCAPED);
    }

    @Test
    void jsonWithEveryCharacterKeepsItsValueAndShowsNoControl() {
        StringBuilder all = new StringBuilder("\\");
        IntStream.range(0, 0x20000)
                .filter(c -> Character.getType(c) != Character.SURROGATE)
                .forEach(all::appendCodePoint);
        JsonNode json = Json.array().add(all.toString());

        terminal.println(json);

        String line = shown.toString(UTF_8).strip();
        assertThat(Json.tree(line)).isEqualTo(json);
        assertThat(line).doesNotContainPattern("[\\p{Cc}\\p{Zl}\\p{Zp}\\x{202a}-\\x{202e}\\x{2066}-\\x{2069}]");
    }

    @Test
    void neitherAMessageNorAnExceptionCanForgeALogEntry(@TempDir Path folder) throws Exception {
        Path file = folder.resolve("millrace.log");
        try (AutoCloseable logging = Logging.alsoTo(file)) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).warn("A peer said {}", HOSTILE, new IOException(HOSTILE));
        }

        assertThat(Files.readString(file))
                .contains("A peer said " + ESCAPED
                        + "\n    java.io.IOException: a\\u001b[2J\n    \\u009b\\u202eé\n        at ");
    }
}
