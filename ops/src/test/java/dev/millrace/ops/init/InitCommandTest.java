package dev.millrace.ops.init;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.TomlValues;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InitCommandTest {
    private static final String OWNER = Author.stranger().pubkey();

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"public, open, anyone", "personal, follows, anyone", "invite, managed, members"})
    void eachPresetIsAShortFileThatPassesTheChecks(String preset, String mode, String read) throws IOException {
        Cli.Result result = init(preset, "--owner", OWNER, "--url", "relay.example/nostr");

        assertThat(result.status()).isZero();
        assertThat(result.out()).contains("millrace serve --data " + data()).doesNotContain("To mend");
        assertThat(written())
                .contains(
                        entry("access.mode", mode),
                        entry("access.read", read),
                        entry("protocol.style", "plain"),
                        entry("access.inbox_kinds", "[9735, 23194, 23195, 23196, 23197, 24133]"),
                        entry("relay.owner", OWNER),
                        entry("relay.urls", "[\"wss://relay.example/nostr\"]"),
                        entry("limits.trusted_proxies", "[\"127.0.0.1\", \"::1\"]"),
                        entry("metrics.address", "127.0.0.1:9447"));
        assertThat(Files.readAllLines(file())).hasSizeLessThan(45).allMatch(line -> line.length() <= 102);
    }

    @Test
    void withNoPresetItNamesNoModeAndSoOpensNoClosedRelay() throws IOException {
        init();
        assertThat(Files.readString(file())).doesNotContain("access.mode =").contains("# relay.owner = ");
    }

    @Test
    void aPersonalRelayWithNoOwnerIsToldWhatItLacks() {
        assertThat(init("personal").out()).containsSubsequence("To mend", "set relay.owner");
    }

    @Test
    void neitherAFileNorALinkIsOverwritten() throws IOException {
        Files.createDirectory(data());
        Files.createSymbolicLink(file(), folder.resolve("elsewhere"));
        assertThat(init().err()).contains("never overwrites");
        assertThat(folder.resolve("elsewhere")).doesNotExist();

        Files.writeString(folder.resolve("elsewhere"), "# mine");
        assertThat(init("invite").status()).isOne();
        assertThat(init("--router", "r", "--set", "relay.name=x").err()).contains("never overwrites");
        assertThat(file()).hasContent("# mine");
    }

    @Test
    void aValueThatTheCommandLineReplacesIsNotSaidToBeCarriedOver() throws IOException {
        assertThat(from("relay.port = 7778", "--set", "server.port=7779").out())
                .contains("The command line sets server.port")
                .doesNotContain("as server.port");
        assertThat(written()).containsEntry("server.port", "7779");
    }

    @Test
    void whatIsSetGoesIntoTheFileAsText() throws IOException {
        String name = "\"A\" \\ 水車\naccess.mode = 'managed'";
        init("--set", "relay.name=" + name, "--set", "protocol.style=full", "--set", "kafka.ssl.key.password=secret");

        assertThat(written())
                .contains(entry("relay.name", name), entry("protocol.style", "full"), entry("access.mode", "open"));
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file())))
                .isEqualTo("rw-------");
    }

    @Test
    void strfrysSettingsAreCarriedOverOrListed() throws IOException {
        Cli.Result result = from("""
                db = "./strfry-db/"
                events { maxEventSize = 70000, maxNumTags = 3000, rejectEventsNewerThanSeconds = 60, maxTagValSize = 9 }
                relay {
                    bind = "127.0.0.1", port = 7778, realIpHeader = "x-real-ip", colour = "red"
                    auth { serviceUrl = "wss://relay.example/nostr" }
                    info { name = "Mill", description = "This is a strfry instance.", pubkey = "%s", icon = "mill.png", self = "" }
                    maxFilterLimit = 800, maxPendingOutboundBytes = 0, maxWebsocketPayloadSize = 131072
                    writePolicy { plugin = "/bin/cat", timeoutSeconds = 60 }
                    numThreads { ingester = 3, reqWorker = 3 }
                }""".formatted(OWNER));

        assertThat(written())
                .contains(
                        entry("relay.name", "Mill"),
                        entry("relay.description", ""),
                        entry("relay.owner", OWNER),
                        entry("relay.urls", "[\"wss://relay.example/nostr\"]"),
                        entry("server.port", "7778"),
                        entry("limits.max_event_bytes", "70000"),
                        entry("limits.max_tags", "3000"),
                        entry("limits.max_future_seconds", "60"),
                        entry("limits.max_message_bytes", "131072"),
                        entry("limits.default_limit", "800"),
                        entry("limits.max_limit", "800"),
                        entry("limits.max_subscriptions", "200"),
                        entry("limits.client_address_header", "x-real-ip"),
                        entry("access.plugin", "/bin/cat"),
                        entry("access.plugin_millis", "30000"));
        assertThat(result.out().split("Not carried over:")[1])
                .contains(
                        "relay.info.icon",
                        "must be an http or https URL",
                        "relay.maxPendingOutboundBytes",
                        "events.maxTagValSize")
                .contains(
                        "relay.colour",
                        "relay.numThreads.ingester, relay.numThreads.reqWorker",
                        "manage the relay over NIP-86")
                .contains("export | millrace import --set access.plugin= -")
                .doesNotContain("relay.info.self", "To mend");
    }

    @ParameterizedTest
    @CsvSource({
        "./policy.js, cd FOLDER && ./policy.js",
        "node policy.js --strict, cd FOLDER && node policy.js --strict",
        "/usr/bin/env true, /usr/bin/env true"
    })
    void aPluginBesideStrfrysSettingsIsFoundFromAnyFolder(String command, String carried) throws IOException {
        Files.createFile(folder.resolve("policy.js"));
        from("relay.writePolicy.plugin = '" + command + "'");
        assertThat(written()).containsEntry("access.plugin", carried.replace("FOLDER", folder.toString()));
    }

    @ParameterizedTest
    @CsvSource({"true, admins", "false, authenticated"})
    void aKindThatStrfryRestrictsDoesNotBecomePublic(boolean onlyInvolved, String audience) throws IOException {
        Cli.Result result = from("relay.auth { restrictedReadKinds = '4, 1059, 30078', restrictReadToInvolvedPubkey = "
                + onlyInvolved + " }");

        assertThat(data().resolve(written().get("access.policy")))
                .content()
                .endsWith("\n[kind.30078]\nread = \"" + audience + "\"\n")
                .doesNotContain("1059");
        assertThat(result.out()).contains("Set relay.urls").doesNotContain("To mend");
    }

    @Test
    void badInputLeavesNothingBehind() throws IOException {
        assertThat(from("relay { port = }").err()).contains("strfry.conf:1: a value should be here");
        assertThat(from("streams {}").err()).contains("give a router's file as --router");
        assertThat(from("db = 'x'", "--router", folder.resolve("none").toString())
                        .err())
                .contains("no such file");
        assertThat(init("--set", "relay.nmae=x").err()).contains("did you mean relay.name");
        assertThat(from("relay.auth.restrictedReadKinds = '7'", "--set", "access.policy=mine.toml")
                        .err())
                .contains("would become public");
        assertThat(from("relay.auth.restrictedReadKinds = '7, 65536'").err()).contains("must be kinds with commas");
        assertThat(init("private").err()).contains("public, personal or invite");
        assertThat(init("--since", "now").err()).contains("--router");
        assertThat(data()).doesNotExist();
    }

    @Test
    void aRoutersPeersAreAddedToARelayThatHasItsSettingsAndThoseItHasAreKept() throws IOException {
        String kept = "ws://127.0.0.1:" + Ports.next();
        String added = "ws://127.0.0.1:" + Ports.next();
        Path router = Files.writeString(
                folder.resolve("router.config"),
                "streams.a { dir = 'down', urls = ['%s' '%s'] }".formatted(kept, added));
        Path settings = Files.writeString(folder.resolve("millrace.toml"), "");
        TestRelay relay = TestRelay.shared();
        Peer trusted = new Peer(kept, Direction.UP, Filter.ALL, true, 1);
        Peer fresh = new Peer(added, Direction.DOWN, Filter.ALL, false, 1);
        relay.node().control().write(trusted.add(Optional.empty())).join();
        try {
            Cli.Result result = relay.run("init", "--router", router.toString(), "--config", settings.toString());

            assertThat(result.out()).contains(kept + " is a peer already", added + ", down");
            ControlState state = relay.node().control().state();
            assertThat(Peer.standing(state, kept)).contains(trusted);
            assertThat(Peer.standing(state, added).map(Peer::direction)).contains(Direction.DOWN);
            assertThat(settings).isEmptyFile();
        } finally {
            Stream.of(trusted, fresh)
                    .forEach(peer -> relay.node().control().write(peer.remove()).join());
        }
    }

    private Cli.Result from(String conf, String... more) throws IOException {
        Path file = Files.writeString(folder.resolve("strfry.conf"), conf);
        return init(Stream.concat(Stream.of("--from", file.toString()), Stream.of(more))
                .toArray(String[]::new));
    }

    private Cli.Result init(String... arguments) {
        return Cli.runHere(new InitCommand(), data(), arguments);
    }

    /** Every setting, as a relay would read it. */
    private Map<String, String> written() {
        Map<String, String> values = new HashMap<>();
        Settings.load(new Millrace().settings(), List.of(), Map.of(), Optional.of(file()))
                .values()
                .forEach((key, value) -> values.put(
                        key,
                        value.json().isArray()
                                ? TomlValues.write(value.json())
                                : value.json().asText()));
        return values;
    }

    private Path data() {
        return folder.resolve("data");
    }

    private Path file() {
        return data().resolve("millrace.toml");
    }
}
