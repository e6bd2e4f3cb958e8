package dev.millrace.ops.promises;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogReader;
import dev.millrace.ops.LogWriter;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutageTest {
    private static final Erasure ERASURE = new Erasure(Duration.ofDays(1));

    private final Author alice = Author.stranger();

    @Test
    void withoutKafkaWritesGetAnErrorAndAfterwardsAllResumesByItself(@TempDir Path folder) throws Exception {
        int port = Ports.next();
        EmbeddedBroker broker = EmbeddedBroker.start(folder.resolve("broker"), "secret", ERASURE, port);
        String[] joining = {
            "kafka.bootstrap=127.0.0.1:" + port,
            "kafka.security.protocol=SASL_PLAINTEXT",
            "kafka.sasl.mechanism=PLAIN",
            "kafka.sasl.jaas.config=" + broker.client().get("sasl.jaas.config")
        };
        try (TestRelay relay = TestRelay.start(folder.resolve("node"), joining);
                TestClient client = relay.connect()) {
            Event before = alice.note("before");
            Event during = alice.note("during");
            client.store(before);
            client.subscribe("live", Filter.ALL);

            broker.close();
            TestClient.Ok refusal = client.publish(during);
            assertThat(refusal.accepted()).isFalse();
            assertThat(refusal.message()).startsWith("error: ");
            assertThat(client.query(Filter.ALL)).containsExactly(before);
            await().atMost(TestRelay.TIMEOUT).until(() -> relay.get("/ready").statusCode() == 503);

            broker = EmbeddedBroker.start(folder.resolve("broker"), "secret", ERASURE, port);
            await().atMost(TestRelay.TIMEOUT.multipliedBy(2))
                    .until(() -> client.publish(during).accepted());
            assertThat(client.liveSoFar("live")).containsExactly(during);
            await().atMost(TestRelay.TIMEOUT).until(() -> relay.get("/ready").statusCode() == 200);
        } finally {
            broker.close();
        }
    }

    @Test
    void rubbishOnTheRawTopicGetsAVerdictAndStopsNothing() {
        TestRelay relay = TestRelay.shared();
        KafkaLog log = relay.node().log();
        int partition = log.topics().partitionOf(alice.pubkey());
        Event inWrongPartition = alice.note("in the wrong partition");
        byte[] misrouted = LogCodec.encode(new RawBatch(
                1,
                0,
                0,
                List.of(new RawBatch.Item(1, new Request.Publish(Unverified.of(inWrongPartition), Source.IMPORT)))));
        LogWriter.write(log, log.topics().raw(), partition, null, "rubbish".getBytes(UTF_8));
        LogWriter.write(log, log.topics().raw(), partition, null, null);
        LogWriter.write(log, log.topics().raw(), (partition + 1) % log.topics().partitions(), null, misrouted);
        try (TestClient client = relay.connect()) {
            client.store(alice.note("after"));
        }

        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThat(LogReader.read(log, log.topics().verdicts()))
                        .flatMap(record ->
                                LogCodec.decodeVerdicts(record.value()).items())
                        .map(item -> item.verdict().message())
                        .anyMatch(message -> message.endsWith("is unreadable"))
                        .contains("invalid: the request is not in its author's partition"));
        assertThat(relay.heldIds(Filter.ALL.withIds(Set.of(inWrongPartition.id()))))
                .isEmpty();
    }
}
