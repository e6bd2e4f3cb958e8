package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Schnorr;
import dev.millrace.schemas.event.SharedData;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands, run as an operator runs them. */
class CommandsTest {
    private final Author alice = Author.stranger();

    @TempDir
    Path folder;

    @Test
    void anImportIntoARunningRelayCountsOutcomesAndNamesBadLines() throws IOException {
        TestRelay relay = TestRelay.shared();
        Event guarded = alice.event(9, 1, "protected", "-");
        Event deleted = alice.note("deleted");
        Event deletion = alice.event(3, 5, "", "e|" + deleted.id());
        Event profile = alice.event(2, 0, "{}");
        Path file = Files.write(
                folder.resolve("events.jsonl"),
                Stream.concat(
                                Stream.of(
                                                guarded,
                                                guarded,
                                                deletion,
                                                deleted,
                                                profile,
                                                alice.event(1, 0, "{}"),
                                                alice.note("", "expiration|1"),
                                                alice.event(1, 20_001, ""))
                                        .map(EventJson::toText),
                                Stream.of(
                                        "",
                                        "{\"id\":",
                                        EventJson.toText(alice.note("a")).replace("\"a\"", "\"b\"")))
                        .toList());

        Cli.Result imported = relay.run("import", file.toString());

        assertThat(imported.out())
                .isEqualTo(
                        "10 read: 3 stored, 1 ephemeral, 1 duplicate, 1 replaced, 1 deleted, 1 expired, 2 invalid\n");
        assertThat(imported.err().lines())
                .containsExactly(
                        file + ": line 10: invalid: the JSON is cut short",
                        file + ": line 11: invalid: id is not the hash of the event");
        assertThat(imported.status()).isEqualTo(1);
        assertThat(relay.run("export", "--filter", "{\"authors\":[\"" + Nip19.npub(alice.pubkey()) + "\"]}")
                        .out()
                        .lines()
                        .map(EventJson::parse))
                .containsExactly(guarded, deletion, profile);
    }

    @Test
    void theRealEventsGoInAndExactlyTheRightOnesComeOut() throws IOException {
        String data = folder.resolve("data").toString();

        Cli.Result imported =
                Cli.run("import", SharedData.file("real-events.jsonl").toString(), "--data", data);

        assertThat(imported.out()).startsWith("9405 read: ");
        assertThat(Files.readString(Path.of(data, "logs/millrace.log")))
                .containsPattern("The command import ended after .*: 9405 read: ");
        assertThat(Cli.run("export", "--data", data)
                        .out()
                        .lines()
                        .map(line -> EventJson.parse(line).id())
                        .sorted()
                        .toList())
                .isEqualTo(Files.readAllLines(SharedData.file("real-events.held.txt")));
    }

    @Test
    void serveIsQuietStopsCleanlyAndLeavesItsRulesForLaterCommands() throws IOException {
        Path data = folder.resolve("data");
        try (ServerProcess server = new ServerProcess(data, "limits.max_tags=1");
                TestClient client = server.connect()) {
            client.store(alice.note("kept"));
            JsonNode status = Json.tree(
                    Cli.run("status", "--json", "--data", data.toString()).out());
            assertThat(status.path("events").asInt()).isEqualTo(1);
            assertThat(status.path("signatures").asText())
                    .isEqualTo(Schnorr.fastest().name());
            Cli.Result reindexed = Cli.run(
                    "reindex", "--data", data.toString(), "--set", "limits.max_tags=1", "--set", "index.tags=client");
            assertThat(reindexed.out()).startsWith("The new index serves: 1 event");
            assertOneLine(reindexed, 0, "index.tags is ignored: the relay is running");
            assertOneLine(Cli.run("serve", "--port", "0", "--data", data.toString()), 1, "is in use by another relay");
            assertOneLine(
                    Cli.run("serve", "--port", "" + server.port(), "--data", folder + "/other"),
                    1,
                    "address already in use");
            assertThat(Files.getPosixFilePermissions(data.resolve("secret")).toString())
                    .doesNotContain("GROUP", "OTHERS");

            assertThat(server.terminate()).isZero();
            assertThat(server.console().lines())
                    .allMatch(line -> line.matches(
                            "[0-9:]{8} INFO  (Made a new|Millrace|Not ready|Ready|The command|In the last|Stop).*"))
                    .anyMatch(line -> line.contains("The command reindex ended after"))
                    .noneMatch(line -> line.contains("The command status"))
                    .last()
                    .asString()
                    .endsWith("Stopped");
        }

        Cli.Result imported = Cli.run(
                Cli.command("import", "-", "--data", data.toString()), EventJson.toText(alice.note("", "t|a", "t|b")));
        assertThat(imported.err()).contains("standard input: line 1: invalid: tags has 2 entries, and the limit is 1");
        assertOneLine(
                Cli.run("serve", "--port", "0", "--data", data.toString(), "--set", "log.partitions=2"),
                1,
                "log.partitions is fixed");
    }

    @Test
    void eachMistakeGetsOneClearLine() throws IOException {
        Path newer = Files.createDirectory(folder.resolve("newer"));
        Files.writeString(newer.resolve("FORMAT"), "3\n");
        Path foreign = Files.createDirectories(folder.resolve("foreign/index")).getParent();

        assertOneLine(Cli.run("serve", "--set", "relay.nme=x"), 2, "relay.nme");
        assertOneLine(Cli.run("serve", "--prot", "1"), 2, "--prot");
        assertOneLine(Cli.run("export", "--filter", "{\"kinds\":1}"), 2, "kinds");
        assertOneLine(
                Cli.run("serve", "--port", "0", "--data", newer + "/FORMAT/data"),
                1,
                "cannot write to the data folder");
        assertOneLine(Cli.run("serve", "--port", "0", "--data", newer.toString()), 1, "use a newer Millrace");
        assertOneLine(
                Cli.run("serve", "--port", "0", "--data", foreign.toString()), 1, "is not a Millrace data folder");
        assertOneLine(Cli.run("export", "--data", folder + "/none"), 1, "there is no relay's data");
        assertOneLine(Cli.run("import", folder + "/none.jsonl"), 1, "no such file");
    }

    @Test
    void aKeyIsSavedForItsOwnerAloneAndNeverOverAnother() throws IOException {
        Path file = folder.resolve("me.key");

        Cli.Result saved = Cli.run("key", "generate", "--out", file.toString());

        String secret = Files.readString(file);
        assertThat(saved).isEqualTo(new Cli.Result(0, Nip19.secretKey(secret).pubkey() + "\n", ""));
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-------");
        assertOneLine(Cli.run("key", "generate", "--out", file.toString()), 1, "is left as it is");
        assertThat(file).hasContent(secret);
    }

    private static void assertOneLine(Cli.Result result, int status, String text) {
        assertThat(result.err().lines())
                .singleElement()
                .asString()
                .startsWith("millrace: ")
                .contains(text);
        assertThat(result.status()).isEqualTo(status);
    }
}
