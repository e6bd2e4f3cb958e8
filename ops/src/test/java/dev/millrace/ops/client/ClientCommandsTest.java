package dev.millrace.ops.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientCommandsTest {
    private static final Author ANN = Author.named("ann");

    private final ScriptedRelay first = new ScriptedRelay();
    private final ScriptedRelay second = new ScriptedRelay();

    @TempDir
    Path folder;

    @AfterEach
    void stop() {
        first.close();
        second.close();
    }

    private static Cli.Result withKey(String... arguments) {
        ProcessBuilder command = Cli.command(arguments);
        command.environment().put(KeyOption.ENVIRONMENT_VARIABLE, new Nip19.Secret(ANN.key()).encode());
        return Cli.run(command, "");
    }

    private static Event forged(Event event) {
        return new Event(
                event.id(), event.pubkey(), event.createdAt(), event.kind(), event.tags(), "forged", event.sig());
    }

    @ParameterizedTest
    @CsvSource({
        "1700000000, 1700000000",
        "now, 1000000",
        "2h, 992800",
        "1w, 395200",
        "999w, 0",
        "2026-03-01, 1772323200",
        "2026-03-01T01:00, 1772326800",
        "2026-03-01 01:00:05, 1772326805",
        "2026-03-01T01:00-01:00, 1772330400"
    })
    void readsTimes(String text, long seconds) {
        assertThat(Arguments.time(text, Instant.ofEpochSecond(1_000_000))).isEqualTo(seconds);
    }

    @Test
    void reqWithNoRelayPrintsTheRequest() {
        Cli.Result result = Cli.run(
                "req",
                "-k",
                "1,7",
                "-a",
                Nip19.npub(ANN.pubkey()),
                "-t",
                "t=a=b",
                "-d",
                "x",
                "-s",
                "5",
                "-l",
                "2",
                "--search",
                "hi");

        assertThat(result.out().strip())
                .isEqualTo(
                        "[\"REQ\",\"millrace\",{\"authors\":[\"" + ANN.pubkey()
                                + "\"],\"kinds\":[1,7],\"#d\":[\"x\"],\"#t\":[\"a=b\"],\"since\":5,\"limit\":2,\"search\":\"hi\"}]");
    }

    @Test
    void aSecretKeyGivenAsAnAuthorIsWrongUsageAndIsNotRepeated() {
        String secret = new Nip19.Secret(ANN.key()).encode();

        Cli.Result result = Cli.run("req", "-a", secret);

        assertThat(result.status()).isEqualTo(2);
        assertThat(result.err()).contains("a public key is").doesNotContain(secret);
    }

    @Test
    void reqMergesRelaysDropsForgeriesAndOutwaitsASilentOne() {
        Event note = ANN.event(30, 1, "note");
        Event older = ANN.event(10, 1, "older");
        Event profile = ANN.event(20, 0, "new");
        Stream.of(forged(note), older, ANN.event(19, 0, "old")).forEach(first::add);
        Stream.of(note, older, profile).forEach(second::add);

        second.on("REQ", (client, request) -> {
            client.send("NOTICE", "partial: of 2 peers, 1 refused");
            client.handleNormally(request);
        });

        try (ScriptedRelay silent = new ScriptedRelay().on("REQ", (client, request) -> {})) {
            Cli.Result result = Cli.run("req", "--timeout", "3", first.url(), silent.url(), second.url());

            assertThat(result.out().lines().map(EventJson::parse)).containsExactly(note, profile, older);
            assertThat(result.err())
                    .contains(
                            first.url() + ": dropped an event",
                            silent.url() + ": no answer",
                            second.url() + ": partial: of 2 peers");
            assertThat(result.status()).isZero();
        }
    }

    @Test
    void reqPagesPastARelaysCapAndCounts() {
        first.maxResults = 10;
        IntStream.range(0, 55).forEach(i -> first.add(ANN.event(i / 7, 1, "" + i)));

        assertThat(Cli.run("req", "--paginate", "--ids-only", first.url()).out().lines())
                .containsExactlyInAnyOrderElementsOf(first.events.keySet());
        assertThat(Cli.run("req", "--count", first.url()).out().strip()).isEqualTo("55");
    }

    @Test
    void aStreamReconnectsAndPrintsWhatItMissedOnce() throws IOException {
        Event before = ANN.note("before");
        Event missed = ANN.note("missed");
        first.add(before);
        Path output = folder.resolve("output");
        Process stream = Cli.command("req", "--stream", "--ids-only", first.url())
                .redirectOutput(output.toFile())
                .start();
        try {
            await().atMost(TestRelay.TIMEOUT)
                    .until(() -> Files.readString(output).contains(before.id()));
            first.events.put(missed.id(), missed);
            first.hangUp();
            await().atMost(TestRelay.TIMEOUT)
                    .until(() -> Files.readString(output).contains(missed.id()));
        } finally {
            stream.destroyForcibly();
        }
        assertThat(Files.readAllLines(output)).containsExactly(before.id(), missed.id());
    }

    @Test
    void publishMakesMinesAndGivesEachRelaysVerdict() {
        second.on("EVENT", (client, event) -> client.send("OK", event.at("/1/id"), false, "blocked: no"));

        Cli.Result result = withKey(
                "publish",
                "-c",
                "hi",
                "-t",
                "t=a;b",
                "-t",
                "-",
                "--pow",
                "8",
                "--min-ok",
                "2",
                first.url(),
                second.url());

        Event made = first.events.values().iterator().next();
        EventIds.verify(made);
        assertThat(made.id()).startsWith("00");
        assertThat(made.tags()).startsWith(List.of("t", "a", "b"), List.of("-"));
        assertThat(result.out().lines())
                .containsExactly(
                        made.id() + " " + first.url() + " ok", made.id() + " " + second.url() + " refused blocked: no");
        assertThat(result.status()).isEqualTo(1);
    }

    @Test
    void publishSendsTheGoodLinesNamesTheBadAndWaitsOutARateLimit() {
        Event note = ANN.note("good");
        first.on("EVENT", (client, event) -> {
            if (first.received("EVENT").size() == 1) {
                client.send("OK", note.id(), false, "rate-limited: wait");
            } else {
                client.handleNormally(event);
            }
        });

        Cli.Result result = Cli.run(
                Cli.command("publish", first.url()),
                EventJson.toText(forged(note)) + "\r\n\n" + EventJson.toText(note));

        assertThat(first.events.values()).containsExactly(note);
        assertThat(result.err()).startsWith("line 1: invalid: id");
        assertThat(result.status()).isEqualTo(1);
    }

    @Test
    void aGeneratedKeyCanBeReadFromAFile() throws IOException {
        Path file = Files.writeString(
                folder.resolve("key"), Cli.run("key", "generate", "--nsec").out());

        assertThat(Cli.run("key", "public", "--key-file", file.toString()).out().strip())
                .isEqualTo(Nip19.secretKey(Files.readString(file)).pubkey());
    }

    @Test
    void decodeExplainsEachLineAndFailsIfOneIsBad() {
        Event note = ANN.note("hello");
        String input = String.join(
                "\n", Nip19.npub(ANN.pubkey()), Notepack.toText(note), "npub1nonsense", EventJson.toText(forged(note)));

        Cli.Result result = Cli.run(Cli.command("decode"), input);

        List<String> lines = result.out().lines().toList();
        assertThat(lines)
                .startsWith("{\"type\":\"profile\",\"pubkey\":\"" + ANN.pubkey() + "\"}", EventJson.toText(note));
        assertThat(lines.get(2)).contains("\"valid\":false");
        assertThat(result.err()).startsWith("line 3: invalid:");
        assertThat(Cli.run("decode").err()).contains("standard input is empty");
        assertThat(result.status()).isEqualTo(1);
    }

    @Test
    void checkReportsEachStepAndLoadsNoKafka() throws IOException {
        first.information = "{\"name\":\"first\"}";
        second.on("REQ", (client, request) -> client.send("CLOSED", request.get(1), "restricted: no"));
        ProcessBuilder command = Cli.command("check", "--json", first.url());
        command.command().add(1, "-Xlog:class+load:file=" + folder.resolve("classes"));

        JsonNode report = Json.tree(Cli.run(command, "").out());
        Cli.Result refused = Cli.run("check", second.url());

        assertThat(report.path("ok").asBoolean()).isTrue();
        assertThat(report.at("/nip11/document/name").asText()).isEqualTo("first");
        assertThat(Files.readString(folder.resolve("classes")))
                .contains("RelayConnection")
                .doesNotContain("org.apache.kafka");
        assertThat(refused.out()).contains("failed: restricted: no");
        assertThat(refused.status()).isEqualTo(1);
    }
}
