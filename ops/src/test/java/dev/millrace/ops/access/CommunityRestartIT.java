package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommunityRestartIT {
    private static final Author OWNER = Author.named("owner");

    @Test
    void quotasRatesUsedProofsHeldEventsAndSessionsOutlastARestart(@TempDir Path folder) throws IOException {
        Path policy = Files.writeString(folder.resolve("policy.toml"), "[kind.7]\nper_key = '1/1h'");
        String[] settings = {
            "relay.owner=" + OWNER.pubkey(),
            "access.mode=trust",
            "access.daily_quota=2",
            "access.hold=true",
            "access.policy=" + policy,
            "groups.enabled=true",
            "relay.payments_url=https://pay.example",
            "relay.fees={\"admission\": [{\"amount\": 21, \"unit\": \"sats\"}]}"
        };
        int port = Ports.next();
        Author stranger = Author.stranger();
        Event held = stranger.note("the third");
        String proof;
        String cookie;
        try (TestRelay relay = TestRelay.start(folder.resolve("data"), port, settings);
                TestClient client = relay.connect()) {
            // Neither is a stored event that is dated today.
            client.store(
                    stranger.event(100, 1, "backdated"),
                    stranger.event(Author.now(), 20_001, "ephemeral"),
                    OWNER.event(100, 7, "+"));
            assertThat(client.publish(held).message()).contains("held for approval");
            WebClient web = new WebClient(relay.url());
            proof = web.token(OWNER, "GET", "/api/trends", "");
            assertThat(web.get("/api/trends", "Authorization", proof).status()).isEqualTo(200);
            cookie = web.signed(OWNER, "POST", "/sign-in", "")
                    .header("Set-Cookie")
                    .split(";")[0];
        }

        try (TestRelay relay = TestRelay.start(folder.resolve("data"), port, settings);
                TestClient client = relay.connect()) {
            assertThat(relay.get("/api/trends", "Authorization", proof).body()).contains("has been used");
            assertThat(client.publish(stranger.event(Author.now(), 20_001, "more"))
                            .message())
                    .startsWith("rate-limited:");
            assertThat(client.publish(OWNER.event(200, 7, "+")).message()).startsWith("rate-limited:");
            assertThat(relay.get("/admin?tab=moderation", "Cookie", cookie).body())
                    .contains("the third");
            assertThat(relay.get("/", "Accept", "application/nostr+json").body())
                    .contains(
                            "\"payments_url\":\"https://pay.example\"",
                            "\"fees\":{\"admission\":[{\"amount\":21,\"unit\":\"sats\"}]}");
            aGroupsMessagesEndWithTheirLifetime(relay, client);
        }
    }

    private static void aGroupsMessagesEndWithTheirLifetime(TestRelay relay, TestClient client) {
        long now = Author.now();
        Event creation = OWNER.event(now - 900, GroupKinds.CREATE, "", "h|brief");
        Event old = OWNER.event(now - 800, 9, "old", "h|brief");
        Event fresh = OWNER.event(now, 9, "fresh", "h|brief");
        Event lifetime = OWNER.event(now - 1, GroupKinds.EDIT, "", "h|brief", "message_lifetime|600");
        Event renaming = OWNER.event(now, GroupKinds.EDIT, "", "h|brief", "name|Brief");
        List.of(creation, old, fresh, lifetime, renaming).forEach(client::store);

        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThat(relay.heldIds(Filter.ALL.withTag("h", List.of("brief"))))
                        .contains(creation.id(), fresh.id())
                        .doesNotContain(old.id()));
        assertThat(client.publish(OWNER.event(now - 700, 9, "late", "h|brief")).message())
                .contains("older than this group keeps");
        assertThat(relay.node()
                        .moderation()
                        .call(OWNER.pubkey(), "listgroups", List.of())
                        .join()
                        .toString())
                .contains("\"name\":\"Brief\"", "\"members\":1", "\"message_lifetime\":600");
        client.store(OWNER.event(now + 1, GroupKinds.EDIT, "", "h|brief", "message_lifetime|0"));
        client.store(OWNER.event(now - 700, 9, "kept again", "h|brief"));
    }
}
