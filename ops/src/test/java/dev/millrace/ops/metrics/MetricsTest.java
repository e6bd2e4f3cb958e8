package dev.millrace.ops.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MetricsTest {
    private final TestRelay relay = TestRelay.shared();

    @Test
    void countsEventsByOutcomeAndQueriesByType() {
        List<String> series = List.of(
                "millrace_events_total{origin=\"client\",outcome=\"stored\"}",
                "millrace_events_total{origin=\"client\",outcome=\"duplicate\"}",
                "millrace_write_seconds_count{origin=\"client\"}",
                "millrace_events_total{origin=\"client\",outcome=\"invalid\"}",
                "millrace_stage_seconds_count{stage=\"intake\"}",
                "millrace_stage_seconds_count{stage=\"validator\"}",
                "millrace_stage_seconds_count{stage=\"indexer\"}",
                "millrace_query_seconds_count{type=\"filter\"}",
                "millrace_query_seconds_count{type=\"count\"}",
                "millrace_query_seconds_count{type=\"search\"}");
        List<Double> before = series.stream().map(this::value).toList();
        try (TestClient client = relay.connect()) {
            Event note = Author.stranger().note("measured");
            client.store(note);
            client.publish(note);
            client.publish(note);
            client.send("[\"EVENT\",{}]");
            client.query(Filter.ALL.withIds(Set.of(note.id())));
            client.count(Filter.ALL.withIds(Set.of(note.id())));
            client.query("{'search':'measured'}");
            assertThat(value("millrace_connections")).isPositive();
        }
        assertThat(IntStream.range(0, series.size()).mapToObj(i -> value(series.get(i)) - before.get(i)))
                .zipSatisfy(
                        List.of(1.0, 2.0, 3.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0), // Other tests share the relay.
                        (rise, own) -> assertThat(rise).isGreaterThanOrEqualTo(own));
    }

    @Test
    void anIdleRelayHasNoLag() {
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(
                        () -> assertThat(value("millrace_index_lag_records")).isZero());
        // Up to one round of probes is judged and not yet committed.
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() ->
                        assertThat(value("millrace_validator_lag_records")).isBetween(0.0, 4.0));
    }

    @ParameterizedTest
    @ValueSource(strings = {"deploy/alerts.yml", "deploy/dashboard.json", "../docs/operations.md"})
    void everyMetricThatAFileNamesExists(String file) throws IOException {
        Set<String> offered =
                metricsWithAPeer().lines().map(line -> line.split("[{ ]", 2)[0]).collect(Collectors.toSet());
        assertThat(Pattern.compile("\\b(millrace|jvm|process)_[a-z_]+")
                        .matcher(Files.readString(Path.of(file)))
                        .results()
                        .map(name -> name.group()))
                .hasSizeGreaterThan(5)
                .isSubsetOf(offered);
    }

    /** Some series exist only for a peer, and one of those only after its first pass. */
    private String metricsWithAPeer() {
        try (ScriptedRelay other = new ScriptedRelay()) {
            Peer peer = new Peer(other.url(), Direction.DOWN, Filter.ALL, false, 1);
            relay.node().control().write(peer.add(Optional.empty())).join();
            try {
                return await().atMost(TestRelay.TIMEOUT)
                        .until(() -> relay.get("/metrics").body(), body -> body.contains("millrace_peer_lag_seconds{"));
            } finally {
                relay.node().control().write(peer.remove()).join();
            }
        }
    }

    private double value(String series) {
        return relay.get("/metrics")
                .body()
                .lines()
                .filter(line -> line.startsWith(series + " "))
                .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
                .findAny()
                .orElseThrow();
    }
}
