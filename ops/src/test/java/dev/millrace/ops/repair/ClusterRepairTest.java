package dev.millrace.ops.repair;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogReader;
import dev.millrace.ops.LogWriter;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.ledger.Ledger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A node on a broker that is not its own. */
class ClusterRepairTest {
    private final Author alice = Author.stranger();
    private final int port = Ports.next();

    @TempDir
    Path folder;

    private EmbeddedBroker broker;

    @AfterEach
    void stopTheBroker() {
        broker.close();
    }

    @Test
    @Timeout(300)
    void aLostTailAndARecordOfAnUnknownSchemaStopTheNodeUntilTheyAreRepaired() throws Exception {
        Path data = folder.resolve("node");
        Path segment = Corruption.firstSegment(folder.resolve("broker"), "millrace.events-0");
        Event kept = alice.note("kept");
        Event deleted = alice.note("regret");
        Event lost = alice.note("acknowledged, and then lost");
        Event newer = alice.note("written after the loss");
        startTheBroker();
        List<String> held;
        KafkaLog log;
        try (TestRelay relay = start(data);
                TestClient client = relay.connect()) {
            log = relay.node().log();
            client.store(kept, deleted);
            int flushed = (int) Files.size(segment);
            client.store(lost, alice.event(Author.now(), 5, "", "e|" + deleted.id()));
            held = relay.heldIds(Filter.ALL);

            broker.close();
            await().atMost(TestRelay.TIMEOUT).until(() -> !client.publish(lost).accepted());
            Corruption.cut(
                    segment,
                    Corruption.batches(segment).stream()
                            .filter(start -> start >= flushed)
                            .findFirst()
                            .orElseThrow());
            Files.delete(folder.resolve("broker/.kafka_cleanshutdown"));
            startTheBroker();

            assertThat(relay.node().failure().get(60, TimeUnit.SECONDS))
                    .hasMessageContainingAll("has lost records", "millrace repair");
        }
        for (int copy = 0; copy < 8; copy++) { // The log grows past the old offsets again.
            LogWriter.store(log, newer);
        }
        assertThatThrownBy(() -> start(data)).hasMessageContainingAll("has lost records", "millrace repair");
        LogWriter.write(log, log.topics().events(), 0, LogKey.of(kept).bytes(), "from the future".getBytes(UTF_8));
        CompletableFuture<Throwable> failure = new CompletableFuture<>();
        try (Ledger ledger = new Ledger(log, folder.resolve("another validator"), failure::complete)) {
            assertThat(failure.get(60, TimeUnit.SECONDS)).hasMessageContainingAll("newer version", "millrace repair");
        }

        Cli.Result result = Corruption.repair(data, settings());

        assertThat(result.out()).as(result.err()).contains("Put back: 2 events, 1 erasures", "is skipped");
        assertThat(LogReader.acceptedIds(log)).hasSize(4).containsAll(held).contains(newer.id());
        try (TestRelay relay = start(data);
                TestClient client = relay.connect()) {
            assertThat(relay.heldIds(Filter.ALL)).hasSize(4).containsAll(held);
            assertThat(client.publish(deleted).accepted()).isFalse();
            client.store(alice.note("after the repair"));
        }
    }

    private void startTheBroker() throws Exception {
        broker = EmbeddedBroker.start(folder.resolve("broker"), "secret", new Erasure(Duration.ofDays(1)), port);
    }

    private List<String> settings() {
        return List.of(
                "log.partitions=1",
                "kafka.bootstrap=127.0.0.1:" + port,
                "kafka.security.protocol=SASL_PLAINTEXT",
                "kafka.sasl.mechanism=PLAIN",
                "kafka.sasl.jaas.config=" + broker.client().get("sasl.jaas.config"));
    }

    private TestRelay start(Path data) {
        return TestRelay.start(data, settings().toArray(String[]::new));
    }
}
