package dev.millrace.ops.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Opens what release 0.1.0 (commit c91e196) stored. Never remake the archive: a later release adds one of its own.
 *
 * <p>That build served with {@link #SETTINGS}, its clock set to {@link #THEN} by libfaketime, so the data was years old
 * from the first day, and none of it expires. It was sent these made-up events, signed by {@link Author#named}:
 *
 * <ul>
 *   <li>by Alice, a note, another that she deleted, and a profile that she replaced;
 *   <li>by Bob and by Mallory, a note each; by Carol, a note and then a request to vanish;
 *   <li>Alice's private group {@code loft}, to which she added Bob, and his message in it.
 * </ul>
 *
 * <p>Then came {@code admin banpubkey} for Mallory, {@code admin setname} for Alice, {@code export}, {@code backup} and
 * SIGTERM. The archive has the export, the backup, and the data folder without its log file and native libraries.
 */
class ReleasedDataIT {
    private static final long THEN = 1_700_000_000;
    private static final Author ALICE = Author.named("alice");
    private static final Author BOB = Author.named("bob");
    private static final String[] SETTINGS = {
        "relay.owner=" + Author.named("owner").pubkey(),
        "relay.urls=wss://relay.example",
        "groups.enabled=true",
        "log.partitions=3",
        "limits.rate_limit=false"
    };

    @TempDir
    Path folder;

    @BeforeEach
    void unpack() {
        String archive = "src/test/resources/dev/millrace/ops/upgrade/0.1.0.tar.gz";
        assertSucceeds(Cli.run(new ProcessBuilder("tar", "xzf", archive, "-C", folder.toString()), ""));
    }

    @Test
    void itsDataFolderOpensWhole() throws IOException {
        assertWhole(folder.resolve("data"));
    }

    @Test
    void itsBackupIsRestoredWhole() throws IOException {
        Path data = folder.resolve("restored");
        assertSucceeds(Cli.run(
                "restore",
                folder.resolve("relay.backup").toString(),
                "--data",
                data.toString(),
                "--set",
                "log.partitions=3"));
        assertWhole(data);
    }

    private void assertWhole(Path data) throws IOException {
        List<String> exported = Files.readAllLines(folder.resolve("export.jsonl"));
        try (TestRelay relay = TestRelay.start(data, SETTINGS);
                TestClient client = relay.connect()) {
            assertThat(relay.heldIds(Filter.ALL))
                    .hasSize(15)
                    .containsExactlyInAnyOrderElementsOf(exported.stream()
                            .map(line -> Json.tree(line).path("id").asText())
                            .toList());
            assertThat(relay.node().control().state().identity().map(SecretKey::pubkey))
                    .contains("19065e0acf499e83ea94e070d9980496ec2a35e2d5d562f4a67e21b282ce8403");
            assertThat(client.query("{'search':'wheel','#t':['water']}"))
                    .extracting(Event::content)
                    .containsExactly("the mill wheel turns");
            assertThat(relay.get("/.well-known/nostr.json?name=alice").body()).contains(ALICE.pubkey());
            assertWhatWasGoneStaysGone(client);
            assertTheGroupIsPrivate(client);
            client.store(ALICE.note("after the upgrade"));
            assertSucceeds(relay.run("verify"));
            assertSucceeds(relay.run("audit", "--verify"));
        }
    }

    private static void assertWhatWasGoneStaysGone(TestClient client) {
        Event deleted = ALICE.event(THEN + 1, Kinds.NOTE, "a regret");
        Event vanished = Author.named("carol").event(THEN, Kinds.NOTE, "soon gone");
        Event banned = Author.named("mallory").note("more spam");
        for (Event event : List.of(deleted, vanished, banned)) {
            assertThat(client.publish(event).message()).as(event.content()).startsWith("blocked: ");
        }
        client.publish(ALICE.event(THEN, 0, "{\"name\":\"first\"}"));
        assertThat(client.query("{'kinds':[0]}")).extracting(Event::content).containsExactly("{\"name\":\"second\"}");
        assertThat(client.query(Filter.ALL.withAuthors(Set.of(banned.pubkey()))))
                .isEmpty();
    }

    private static void assertTheGroupIsPrivate(TestClient client) {
        assertThat(client.ask("{'kinds':[9]}").events()).isEmpty();
        assertThat(client.publish(Author.stranger().event(Author.now(), 9, "", "h|loft"))
                        .accepted())
                .isFalse();
        Event login =
                BOB.event(Author.now(), 22_242, "", "relay|wss://relay.example", "challenge|" + client.challenge());
        assertThat(client.authenticate(login).accepted()).isTrue();
        assertThat(client.query("{'kinds':[9],'#h':['loft']}"))
                .extracting(Event::content)
                .containsExactly("for members");
    }

    private static void assertSucceeds(Cli.Result result) {
        assertThat(result.status()).as(result.out() + result.err()).isZero();
    }
}
