package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.log.Source;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import org.junit.jupiter.api.Test;

class PluginTest {
    private static final String ACCEPTS = "while read line; do echo '{\"id\":\"x\",\"action\":\"accept\"}'; done";

    @Test
    void itIsNotAskedAboutAnEventThatNoSenderStillWaitsFor() {
        AccessRules rules = new AccessRules("", Mode.OPEN, Audience.ANYONE, 0, 0, ACCEPTS, 60_000);
        try (Plugin plugin = new Plugin(Clock.fixed(Instant.ofEpochSecond(100), ZoneOffset.UTC))) {
            plugin.check(rules, receivedAt(41_000));
            assertThatThrownBy(() -> plugin.check(rules, receivedAt(39_000))).hasMessageStartingWith("error: ");
        }
    }

    private static PluginRequest receivedAt(long millis) {
        return new PluginRequest("x", "{}".getBytes(UTF_8), Source.IMPORT, millis);
    }
}
