package dev.millrace.ops.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.console.Terminal;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchCommandTest {
    @Test
    void measuresEveryRunAndFindsNoFaultInASoundRelay(@TempDir Path data) {
        try (TestRelay relay = TestRelay.start(data, "limits.rate_limit=false")) {
            Cli.Result result = Cli.run("bench", relay.url(), "--events", "200", "--seconds", "1", "--json");

            assertThat(result.status()).as(result.out() + result.err()).isZero();
            JsonNode measurements = Json.tree(result.out());
            assertThat(measurements)
                    .hasSize(7)
                    .allMatch(measurement -> measurement.path("count").asLong() > 0);
            assertThat(measurements.at("/ingest/count").asInt()).isEqualTo(200);
            assertThat(measurements.at("/fan_out/count").asInt()).isEqualTo(40 * Benchmarks.SUBSCRIBERS);
            assertThat(relay.heldIds(Filter.ALL)).hasSizeGreaterThan(200);
        }
    }

    @Test
    void aRelayThatAcknowledgesAndForgetsIsFoundOut() throws IOException {
        try (ScriptedRelay liar = new ScriptedRelay()
                .on("EVENT", (client, message) -> client.send("OK", message.at("/1/id"), true, ""))) {
            Measurement measurement =
                    new Benchmarks(liar.url(), Duration.ZERO).latency(List.of(new Workload(100).note()));
            assertThat(measurement.faults()).isEqualTo(Map.of("not readable at their OK", 1L));
        }
    }

    @Test
    void eachFaultHasItsOwnLineAndARelaysReasonCannotAddOne() {
        ByteArrayOutputStream screen = new ByteArrayOutputStream();

        new Measurement(2404, 1_000_000_000, List.of(), Map.of("refused: slow\ndown", 1680L))
                .print("ingest", new Terminal(screen));

        assertThat(screen.toString(UTF_8).lines())
                .containsExactly("ingest                 2,404 a second", "  1680 refused: slow\\u000adown");
    }

    @Test
    void anotherMachineIsNotLoadedWithoutTheFlag() {
        Cli.Result result = Cli.run("bench", "ws://127.0.0.1.invalid");
        assertThat(result.status()).isEqualTo(2);
        assertThat(result.err()).contains("--remote");
    }
}
