package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.POLICY;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.information;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.isShown;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.status;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PolicyIT {
    private static final String SCRIPT = """
            while read -r line; do
              id=$(printf %s "$line" | sed 's/.*"id":"\\([0-9a-f]*\\)".*/\\1/')
              answer() { printf '{"id":"%s","action":"%s","msg":"%s"}\\n' "$id" "$1" "$2"; }
              case $line in
                *do-hang*) sleep 600 ;;
                *do-die*) exit 3 ;;
                *do-remark*) printf 'seen \\033[2J\\n' >&2; answer accept ;;
                *do-log*) printf 'weighed \\033[1m\\n'; answer accept ;;
                *do-confuse*) id=00; answer accept ;;
                *do-shadow*) answer shadowReject ;;
                *do-refuse*) answer reject 'restricted: pay first' ;;
                *do-tell*'"sourceType":"IP4","sourceInfo":"127.0.0.1","authed":"'*) answer reject 'I know you' ;;
                *) answer accept ;;
              esac
            done
            """;

    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();

    @BeforeEach
    void open() {
        reset();
    }

    @Test
    void eachRuleRefusesWhatItNamesAndNothingElse() {
        policy("""
                [all]
                allow_kinds = [1, 7, 20, 21]
                deny_kinds = [21]
                deny_keys = ["%s"]
                deny_content = ['(?i)free +money', '^(a+)+$']
                deny_tags = { t = "^nsfw$" }
                [kind.7]
                max_bytes = 400
                max_age = "1h"
                required_tags = ["e"]
                allow_tags = { e = "^x" }
                allow_content = ['^[+-]$', '^y+$']
                [kind.20]
                allow_keys = []
                """.formatted(bo.pubkey()));
        long now = Author.now();
        stored(ada.event(1000, Kinds.NOTE, "a".repeat(50_000) + "!", "t|sfw"));
        stored(ada.event(now, 7, "+", "e|x"));
        Map.of(
                        ada.event(now, 6, ""), "blocked: this relay does not take kind 6",
                        ada.event(now, 21, ""), "does not take kind 21",
                        bo.note("hello"), "restricted: ",
                        ada.event(now, 20, ""), "restricted: ",
                        ada.note("get FREE  money"), "this content",
                        ada.note("", "t|sfw", "t|nsfw"), "the tag \"t\"")
                .forEach((event, reason) ->
                        assertThat(publish(event)).startsWith("false ").contains(reason));
        Map.of(
                        ada.event(now, 7, "y".repeat(100), "e|x"), "is 400",
                        ada.event(now - 3700, 7, "+", "e|x"), "last 3600 seconds",
                        ada.event(now, 7, "+"), "needs the tag \"e\"",
                        ada.event(now, 7, "+", "e|x", "e|z"), "value of the tag \"e\"",
                        ada.event(now, 7, "?", "e|x"), "this content")
                .forEach((event, reason) ->
                        assertThat(publish(event)).startsWith("false blocked: ").contains(reason));
    }

    @Test
    void aBrokenFileIsReportedAndTheOldRulesStay() throws IOException {
        policy("[all]\ndeny_kinds = [6]");
        Files.writeString(POLICY, "[all]\n\ndeny_kind = [7]");
        eventually(() -> status().path("policy_problem").asText().contains("policy.toml:3: "));
        assertThat(publish(ada.event(Author.now(), 6, ""))).startsWith("false blocked: ");
        policy("");
        stored(ada.event(Author.now(), 6, ""));
        eventually(() -> !status().has("policy_problem"));
    }

    @Test
    void anEmptiedFileLiftsNoLimitOnReadingAndOneThatLiftsItIsAnnounced() throws IOException {
        Event comment = stored(ada.event(Author.now(), 4243, "for members"));
        policy("[kind.4243]\nread = 'members'");

        Files.writeString(POLICY, "");
        eventually(() -> status().path("policy_problem").asText().contains("policy.toml is empty"));
        assertThat(isShown(comment)).isFalse();

        policy("[all]");
        assertThat(isShown(comment)).isTrue();
        eventually(() -> log().contains("Access widens: access.policy's kind.4243.read goes from members to anyone"));
        eventually(() -> !status().has("policy_problem"));
    }

    @Test
    void retentionHidesAtOnceAndSparesWhatIsKeptLonger() {
        long old = Author.now() - 2 * 86_400;
        Event note = stored(ada.event(old, Kinds.NOTE, "old"));
        Event profile = stored(ada.event(old, Kinds.PROFILE, "{}"));
        Event reaction = stored(ada.event(Author.now() - 7200, 7, "+"));
        Event fresh = stored(ada.event(Author.now() - 7200, Kinds.NOTE, "fresh"));
        policy("[all]\nkeep_for = '1d'\n[kind.0]\nkeep_for = 'forever'\n[kind.7]\nkeep_for = '1h'");
        assertThat(Stream.of(note, profile, reaction, fresh).filter(GuardedRelay::isShown))
                .containsExactly(profile, fresh);

        assertThat(publish(ada.event(old, Kinds.NOTE, "late"))).contains("blocked: ", "older than");
    }

    @Test
    void workCountsOnlyUpToItsTarget() {
        rules(new AccessRules(OWNER.pubkey(), Mode.OPEN, Audience.ANYONE, 0, 5, "", 2000));
        assertThat(information().at("/limitation/min_pow_difficulty").asInt()).isEqualTo(5);
        stored(mined("0[4-7].*", "|5"));
        assertThat(publish(mined("0[89a-f].*", "|5"))).isEqualTo("false pow: difficulty 4 is less than 5");
        assertThat(publish(mined("00.*", "|4"))).startsWith("false pow: ");
        assertThat(publish(mined("00.*", ""))).startsWith("false pow: ");
    }

    @Test
    void aPluginDecidesAndNothingPassesWhenItFails(@TempDir Path folder) throws IOException {
        Path script = Files.writeString(folder.resolve("policy.sh"), "#!/bin/sh\n" + SCRIPT);
        assertThat(script.toFile().setExecutable(true)).isTrue();
        rules(new AccessRules(OWNER.pubkey(), Mode.OPEN, Audience.ANYONE, 0, 0, script.toString(), 2500));
        Map.of("do-shadow", "true", "do-refuse", "false restricted: pay first").forEach((instruction, answer) -> {
            Event note = ada.note(instruction);
            assertThat(publish(note)).isEqualTo(answer);
            assertThat(isHeld(note)).isFalse();
        });
        try (TestClient client = RELAY.connect().as(ada)) {
            assertThat(client.publish(ada.note("do-tell")).message()).isEqualTo("blocked: I know you");
        }
        PrintStream console = System.err;
        ByteArrayOutputStream shown = new ByteArrayOutputStream();
        System.setErr(new PrintStream(shown, true, UTF_8));
        try {
            publish(ada.note("do-remark"));
            eventually(() -> shown.toString(UTF_8).contains("The plugin says: seen \\u001b[2J"));
            assertThat(publish(ada.note("do-log"))).isEqualTo("true");
            assertThat(shown.toString(UTF_8)).contains("The plugin says: weighed \\u001b[1m");
            assertThat(log()).doesNotContain("The plugin says");
        } finally {
            System.setErr(console);
        }
        for (String fault : List.of("do-die", "do-confuse", "do-hang")) {
            Event note = ada.note(fault + "!".repeat(100_000));
            assertThat(publish(note)).startsWith("false error: ");
            eventually(() ->
                    publish(ada.note("after a fault " + UUID.randomUUID())).equals("true"));
            assertThat(isHeld(note)).isFalse();
        }

        Files.writeString(script, "#!/bin/sh\n" + SCRIPT.replace("*) answer accept", "*) answer reject"));
        assertThat(publish(ada.note("the script has changed"))).startsWith("false blocked: ");
    }

    private Event mined(String idPattern, String target) {
        return IntStream.range(0, 100_000)
                .mapToObj(nonce -> ada.note("work", "nonce|" + nonce + target))
                .filter(note -> note.id().matches(idPattern))
                .findFirst()
                .orElseThrow();
    }

    private static String log() {
        return TestRelay.call(() -> Files.readString(RELAY.node().folder().logFile()));
    }
}
