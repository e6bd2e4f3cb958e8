package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Source;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PluginTest {
    private static final long NOW = 100_000;
    private static final Clock CLOCK = Clock.fixed(Instant.ofEpochMilli(NOW), ZoneOffset.UTC);
    private static final int LONG_TIMEOUT_MILLIS = 30_000;
    private static final String ACCEPT = "echo '{\"id\":\"x\",\"action\":\"accept\"}'";

    private final Plugin plugin = new Plugin(CLOCK);

    @TempDir
    Path folder;

    @AfterEach
    void stop() {
        plugin.close();
    }

    @Test
    void itIsNotAskedAboutAnEventThatNoSenderStillWaitsFor() {
        assertThat(ask(forEachLine(ACCEPT), LONG_TIMEOUT_MILLIS, 41_000)).isEqualTo("accepted");
        assertThat(ask(forEachLine(ACCEPT), LONG_TIMEOUT_MILLIS, 39_000)).startsWith("false error: ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"looking", "", "42", "[1]", "{broken", "{\"level\":\"info\"}"})
    void aLineThatIsNoAnswerIsPassedOver(String logged) {
        String command = "echo starting; " + forEachLine("echo '" + logged + "'; " + ACCEPT + "; echo done");
        assertThat(List.of(ask(command), ask(command))).containsOnly("accepted");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            "id":"x","action":"reject"                           | false blocked: the relay's write policy refused
            "id":"x","action":"reject","msg":null                | false blocked: the relay's write policy refused
            "id":"x","action":"reject","msg":"go away"           | false blocked: go away
            "id":"x","action":"reject","msg":"pow: 20 bits"      | false pow: 20 bits
            "id":"x","action":"reject","msg":"mute: no one here" | false mute: no one here
            "id":"x","action":"reject","msg":"duplicate: said"   | false duplicate: said
            "id":"x","action":"shadowReject","msg":"thanks"      | true thanks
            "id":"x","action":"accept","msg":"fine","more":1     | accepted
            "id":"y","action":"accept"                           | false error:
            "action":"accept"                                    | false error:
            "id":"x","action":"maybe"                            | false error:
            """)
    void anAnswerBecomesTheSendersMessage(String fields, String message) {
        assertThat(ask(forEachLine("echo '{" + fields + "}'"))).startsWith(message);
    }

    @Test
    void aPluginThatOnlyChattersTimesOut() {
        assertThat(ask("while :; do echo; done", 100, NOW)).startsWith("false error: ");
    }

    @Test
    void aSlowStarterIsLeftToStartTheSecondTime() throws IOException {
        Path loaded = folder.resolve("loaded");
        Path runs = folder.resolve("runs");
        String command =
                "until [ -e %s ]; do sleep 0.02; done; echo $$ > %s; %s".formatted(loaded, runs, forEachLine(ACCEPT));
        assertThat(List.of(ask(command, 20, NOW), ask(command, 20, NOW))).allMatch(answer -> answer.contains("error:"));

        Files.createFile(loaded);
        eventually(() -> Files.exists(runs));
        assertThat(ask(command)).isEqualTo("accepted");
    }

    @Test
    void itGetsSigtermSoThatItCanSaveItsState() {
        Path saved = folder.resolve("saved");
        ask("trap ': > " + saved + "; exit' TERM; " + forEachLine(ACCEPT));
        plugin.close();
        eventually(() -> Files.exists(saved));
    }

    @Test
    void oneThatIgnoresSigtermIsKilled() {
        String answer =
                ask("trap '' TERM; " + forEachLine("echo '{\"id\":\"x\",\"action\":\"shadowReject\",\"msg\":'$$'}'"));
        ProcessHandle process =
                ProcessHandle.of(Long.parseLong(answer.replace("true ", ""))).orElseThrow();
        plugin.close();
        eventually(() -> !process.isAlive());
    }

    @Test
    void oneThatEndsAtOnceIsAFaultBeforeAnyEventUntilItIsMended() {
        eventually(() -> {
            plugin.keepRunning("exit 3");
            return plugin.fault().isPresent();
        });
        assertThat(plugin.fault()).contains("it ended by itself, with status 3");

        plugin.keepRunning(forEachLine(ACCEPT));
        assertThat(plugin.fault()).isEmpty();
    }

    @Test
    void onlyRepeatedFailuresAreAFault() {
        String command = forEachLine("exit");
        ask(command);
        assertThat(plugin.fault()).isEmpty();
        List.of(1, 2, 3).forEach(again -> ask(command));
        assertThat(plugin.fault()).contains("it ended without answering");
    }

    @Test
    void itsLinesAreBoundedInLengthAndNumber() {
        List<String> shown = new ArrayList<>();
        PluginLog log = new PluginLog(CLOCK, shown::add);
        for (int i = 0; i < 2 * PluginLog.MAX_LINES_PER_PERIOD; i++) {
            log.write("x".repeat(2 * PluginLog.MAX_LINE_LENGTH));
        }
        assertThat(shown)
                .hasSize(PluginLog.MAX_LINES_PER_PERIOD + 1)
                .allMatch(line -> line.length() < PluginLog.MAX_LINE_LENGTH + 20)
                .last()
                .asString()
                .contains("left out");
    }

    private static String forEachLine(String commands) {
        return "while read -r line; do " + commands + "; done";
    }

    private String ask(String command) {
        return ask(command, LONG_TIMEOUT_MILLIS, NOW);
    }

    private String ask(String command, int millis, long receivedMillis) {
        try {
            plugin.check(
                    new AccessRules("", Mode.OPEN, Audience.ANYONE, 0, 0, command, millis),
                    new PluginRequest("x", "{}".getBytes(UTF_8), Source.IMPORT, receivedMillis));
            return "accepted";
        } catch (Refused e) {
            return e.verdict().outcome().ok() + " " + e.verdict().message();
        }
    }

    private static void eventually(Callable<Boolean> condition) {
        await().atMost(Duration.ofSeconds(30))
                .pollInterval(Duration.ofMillis(10))
                .until(condition);
    }
}
