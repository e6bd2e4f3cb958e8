package dev.millrace.ops.mcp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayInformation;
import java.io.IOException;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Against a relay that misbehaves. */
class OtherRelaysTest {
    private final ScriptedRelay relay = new ScriptedRelay();
    private final TestAgent agent = new TestAgent(relay.url());

    @BeforeEach
    void challenge() {
        relay.greeting = client -> client.send("AUTH", "challenge");
        relay.on("AUTH", (client, message) -> client.send("OK", message.at("/1/id"), true, ""));
    }

    @AfterEach
    void stop() {
        agent.close();
        relay.close();
    }

    @Test
    void whatCouldNotBeReadIsNotOverwritten() {
        relay.on("REQ", (client, message) -> client.send("CLOSED", message.get(1), "error: busy"));
        assertThatThrownBy(() -> agent.call("follow", "{'pubkey':'%s'}", agent.author.pubkey()))
                .hasMessage("error: busy");

        relay.on("REQ", (client, message) -> {
            client.deliver(message.get(1).asText(), forged(agent.author.event(1, Kinds.PROFILE, "{}")));
            client.send("EOSE", message.get(1));
        });
        assertThatThrownBy(() -> agent.call("set_profile", "{'name':'new'}")).hasMessageContaining("left alone");
        assertThat(relay.idsPublished()).isEmpty();
    }

    @Test
    void forgeriesAreDroppedAndTopicsCounted() throws IOException {
        Author author = Author.stranger();
        Stream.of(author.note("1", "t|a", "t|b"), author.note("2", "t|b"), forged(author.note("3", "t|c")))
                .forEach(relay::add);

        assertThat(agent.call("list_topics", "{}").at("/untrusted/topics"))
                .hasToString("[{\"topic\":\"b\",\"events\":2},{\"topic\":\"a\",\"events\":1}]");
    }

    @Test
    void aRefusalGivesTheRelaysReason() {
        relay.on("EVENT", (client, message) -> client.send("OK", message.at("/1/id"), false, "blocked: not here"));

        assertThatThrownBy(() -> agent.call("post", "{'content':'x'}")).hasMessage("refused: blocked: not here");
    }

    @Test
    void nothingIsPostedToAGroupOnARelayThatWouldShowItToEveryone() {
        relay.information = "{\"supported_nips\":[1]}";
        assertThatThrownBy(() -> agent.call("post", "{'content':'secret','group':'plans'}"))
                .hasMessageContaining("does not host groups");
        assertThat(relay.idsPublished()).isEmpty();
    }

    @Test
    void aProxysHeaderAlsoGoesWithTheRequestForTheRelaysDescription() throws IOException {
        RelayInformation.fetch(
                relay.url(), ClientOptions.DEFAULTS.withHeaders(() -> Map.of("Authorization", "Bearer x")));
        assertThat(relay.informationAuthorization).isEqualTo("Bearer x");
    }

    @Test
    void theCallAfterALostConnectionReconnects() throws IOException {
        relay.on("REQ", (client, message) -> relay.hangUp());
        assertThatThrownBy(() -> agent.call("wait_for_events", "{}")).isInstanceOf(IOException.class);

        String id = agent.call("post", "{'content':'again'}").path("id").asText();
        assertThat(relay.idsPublished()).containsExactly(id);
    }

    private static Event forged(Event real) {
        return new Event(real.id(), real.pubkey(), real.createdAt(), real.kind(), real.tags(), "{ }", real.sig());
    }
}
