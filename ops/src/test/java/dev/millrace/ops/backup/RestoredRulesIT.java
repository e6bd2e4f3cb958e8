package dev.millrace.ops.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RestoredRulesIT {
    private final Author owner = Author.named("owner");

    @Test
    void aRestoredRelayKeepsItsRulesUntilASettingNamesThem(@TempDir Path folder) throws IOException {
        String file = folder.resolve("relay.backup").toString();
        Path policy = Files.writeString(folder.resolve("policy.toml"), "[all]\ndeny_kinds = [6]");
        Event note = owner.note("for members");
        try (TestRelay source = TestRelay.start(
                        folder.resolve("source"),
                        "relay.owner=" + owner.pubkey(),
                        "relay.urls=wss://relay.example",
                        "access.mode=managed",
                        "access.read=members",
                        "access.policy=" + policy,
                        "groups.enabled=true");
                TestClient client = source.connect()) {
            client.store(note);
            assertThat(source.run("backup", file).status()).isZero();
        }
        Path target = folder.resolve("target");
        assertThat(Cli.run("restore", file, "--data", target.toString()).status())
                .isZero();

        try (TestRelay restored = TestRelay.start(target, "access.mode=open");
                TestClient client = restored.connect()) {
            assertThat(client.ask("{'kinds':[1]}").ending()).startsWith("auth-required: ");
            assertThat(client.as(owner).query("{'kinds':[1]}")).containsExactly(note);
            assertThat(client.publish(owner.event(Author.now(), 6, "")).message())
                    .startsWith("blocked: ");
            client.store(Author.stranger().note("the mode was named"));

            ControlState state = restored.node().control().state();
            assertThat(state.permissions().groups().rules().enabled()).isTrue();
            assertThat(state.rules().isOwnUrl("wss://relay.example")).isTrue();
            assertThat(Files.readString(restored.node().folder().logFile()))
                    .contains("Access widens: access.mode goes from managed to open")
                    .contains("access.read is not set, so it stays members, as in the backup");
        }
    }
}
