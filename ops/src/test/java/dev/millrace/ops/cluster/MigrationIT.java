package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.Uuid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual's way from the embedded broker to a cluster, here one that asks for TLS and a password. */
class MigrationIT {
    private static final String PASSWORD = "made-up";
    private static final String LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule required ";

    @TempDir
    Path folder;

    @Test
    void aRelayMovesWholeToASecuredCluster() throws Exception {
        Author alice = Author.named("alice");
        Event kept = alice.note("kept");
        Event deleted = alice.note("regret");
        String backup = folder.resolve("relay.backup").toString();
        List<String> held;
        String identity;
        try (TestRelay source = TestRelay.start(folder.resolve("source"));
                TestClient client = source.connect()) {
            client.store(kept, deleted, alice.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id()));
            assertThat(source.run("backup", backup).status()).isZero();
            held = source.heldIds(Filter.ALL);
            identity = source.node().control().state().identity().orElseThrow().pubkey();
        }

        Path keys = makeKeys();
        try (Member broker = securedBroker(keys)) {
            broker.start();
            Path data = folder.resolve("node");
            assertThat(restore(backup, data, joining(broker, keys, "wrong")).err())
                    .contains("Invalid username or password")
                    .doesNotContain("wrong");
            Cli.Result restored = restore(backup, data, joining(broker, keys, PASSWORD));
            assertThat(restored.err()).contains("into 2 partitions");

            try (TestRelay moved = TestRelay.start(
                            data, joining(broker, keys, PASSWORD).toArray(String[]::new));
                    TestClient client = moved.connect()) {
                assertThat(moved.heldIds(Filter.ALL)).isEqualTo(held);
                assertThat(moved.node().control().state().identity().map(SecretKey::pubkey))
                        .contains(identity);
                assertThat(client.publish(kept).message()).startsWith("duplicate: ");
                assertThat(client.publish(deleted).message()).startsWith("blocked: ");
                client.store(alice.note("after the move"));
            }
            assertThat(data.resolve("kafka")).doesNotExist();
        }
    }

    private static Cli.Result restore(String backup, Path data, List<String> settings) {
        ProcessBuilder command = Cli.command("restore", backup, "--data", data.toString());
        settings.forEach(setting -> command.command().addAll(List.of("--set", setting)));
        return Cli.run(command, "");
    }

    private static List<String> joining(Member broker, Path keys, String password) {
        return List.of(
                "log.partitions=2",
                "kafka.bootstrap=127.0.0.1:" + broker.port,
                "kafka.security.protocol=SASL_SSL",
                "kafka.ssl.truststore.location=" + keys,
                "kafka.ssl.truststore.password=" + PASSWORD,
                "kafka.sasl.mechanism=PLAIN",
                "kafka.sasl.jaas.config=" + LOGIN + "username=\"relay\" password=\"" + password + "\";");
    }

    private Path makeKeys() {
        Path keys = folder.resolve("keys.p12");
        ProcessBuilder keytool = new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(), "-keystore", keys.toString());
        keytool.command()
                .addAll(List.of(("-genkeypair -keyalg EC -dname CN=broker -ext san=ip:127.0.0.1 -storepass " + PASSWORD)
                        .split(" ")));
        assertThat(Cli.run(keytool, "").status()).isZero();
        return keys;
    }

    private Member securedBroker(Path keys) {
        int port = Ports.next();
        String controller = "127.0.0.1:" + Ports.next();
        Map<String, String> settings = Brokers.settingsOfOne(controller);
        settings.put(
                "listeners",
                "SASL_SSL://127.0.0.1:" + port + ",PLAINTEXT://127.0.0.1:" + Ports.next() + ",CONTROLLER://"
                        + controller);
        settings.put("listener.security.protocol.map", "SASL_SSL:SASL_SSL,PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT");
        settings.put("ssl.keystore.location", keys.toString());
        settings.put("ssl.keystore.password", PASSWORD);
        settings.put("sasl.enabled.mechanisms", "PLAIN");
        settings.put("listener.name.sasl_ssl.plain.sasl.jaas.config", LOGIN + "user_relay=\"" + PASSWORD + "\";");
        return Brokers.process(folder.resolve("broker"), Uuid.randomUuid().toString(), port, settings);
    }
}
