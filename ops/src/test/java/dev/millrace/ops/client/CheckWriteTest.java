package dev.millrace.ops.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CheckWriteTest {
    private final ScriptedRelay relay = new ScriptedRelay();

    @AfterEach
    void stop() {
        relay.close();
    }

    private static Cli.Result check(String... arguments) {
        return InProcess.run(new CheckCommand(), arguments);
    }

    @Test
    void timesAWriteThatLeavesNothingBehind() {
        Cli.Result result = check("--write", "--json", TestRelay.shared().url());

        JsonNode report = Json.tree(result.out());
        assertThat(report.at("/write/ok").asBoolean()).isTrue();
        assertThat(report.at("/write/millis").isNumber()).isTrue();
        assertThat(result.status()).isZero();
        assertThat(TestRelay.shared().heldIds(Filter.ALL.withKinds(List.of(20_166))))
                .isEmpty();
    }

    @Test
    void writesOnceAndOnlyWhenAskedEvenIfTheRelayCannotBeRead() {
        relay.on("REQ", (client, request) -> client.send("CLOSED", request.get(1), "restricted: no"));
        check(relay.url());
        assertThat(relay.idsPublished()).isEmpty();

        Cli.Result result = check("--write", relay.url());

        assertThat(result.out()).contains("read     failed: restricted: no", "write    ok");
        assertThat(relay.idsPublished()).hasSize(1);
        Event event = EventJson.parse(relay.received("EVENT").get(0).path(1).toString());
        assertThat(Kinds.isEphemeral(event.kind())).isTrue();
        assertThat(event.expiresAt()).isEqualTo(event.createdAt() + 60);
    }

    @Test
    void reportsARefusal() {
        relay.on("EVENT", (client, message) -> client.send("OK", message.at("/1/id"), false, "restricted: members"));

        Cli.Result result = check("--write", relay.url());

        assertThat(result.out()).contains("read     ok", "write    refused: restricted: members");
        assertThat(result.status()).isEqualTo(1);
    }
}
