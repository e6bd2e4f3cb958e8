package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What is sent in each style of the protocol, and in which order. */
class StylesTest extends OnSharedRelay {
    private final Filter mixed = byAlice.withKinds(Set.of(1, 4));
    private final Filter messages = byAlice.withKinds(Set.of(4));
    private final Event note = alice.event(1, 1, "");
    private final Event message = alice.event(2, 4, "", "p|" + bob.pubkey());
    private final TestClient plain = new TestClient(relay.url() + "/?protocol=plain");

    @BeforeEach
    void storeANoteAndAMessage() {
        client.store(note, message);
        client.challenge();
    }

    @AfterEach
    void disconnectPlain() {
        plain.close();
    }

    @Test
    void plainSendsNoHintAndNoChallengeWhileNothingIsWithheld() {
        plain.send("REQ", "a", byAlice);
        assertThat(plain.verbs(2)).containsExactly("EVENT", "EOSE");
        plain.send(note);
        assertThat(plain.verbs(1)).containsExactly("OK duplicate");
        assertThat(plain.ask(byAlice.withLimit(0)).ending()).isEmpty();
        plain.send("COUNT", "b", byAlice);
        assertThat(plain.verbs(1)).containsExactly("COUNT");
    }

    @Test
    void plainServesAMixedRequestAndChallengesAfterItsEose() {
        plain.send("REQ", "a", mixed);
        assertThat(plain.verbs(3)).containsExactly("EVENT", "EOSE", "AUTH");

        Event publicLater = alice.event(3, 1, "");
        client.store(publicLater, alice.event(4, 4, "", "p|" + bob.pubkey()));
        assertThat(plain.liveSoFar("a")).containsExactly(publicLater);

        Event privateLater = alice.event(5, 4, "", "p|" + bob.pubkey());
        plain.as(bob);
        client.store(privateLater);
        assertThat(plain.liveSoFar("a")).containsExactly(privateLater);
    }

    @Test
    void plainCountsAndReconcilesThePublicPart() {
        plain.send(reconciling(mixed));
        assertThat(plain.next("n", "NEG-MSG", "NEG-ERR").get(2).asText()).isEqualTo("6100000201" + note.id());
        assertThat(plain.verbs(1)).containsExactly("AUTH");
        assertThat(plain.count(mixed).path("count").asInt()).isEqualTo(1);
    }

    @Test
    void fullSendsThePublicPartAndThenRefuses() {
        client.send("REQ", "a", messages, byAlice.withKinds(Set.of(1)));
        assertThat(client.verbs(3)).containsExactly("EVENT", "AUTH", "CLOSED auth-required");
        client.store(alice.event(3, 1, ""));
        assertThat(client.liveSoFar("a")).isEmpty();

        assertThat(client.count(mixed).asText()).startsWith("auth-required:");
        client.send(reconciling(mixed));
        assertThat(client.next("n", "NEG-MSG", "NEG-ERR").get(2).asText()).startsWith("auth-required:");
        assertThat(client.as(bob).query(mixed)).contains(message, note);
    }

    @Test
    void bothRepeatOneChallengeBeforeEveryAuthRequired() {
        for (TestClient either : List.of(client, plain)) {
            either.send("REQ", "a", messages);
            assertThat(either.verbs(2)).containsExactly("AUTH", "CLOSED auth-required");
            String first = either.challenge();
            either.send("COUNT", "b", messages);
            either.send(reconciling(messages));
            either.send(alice.note("", "-"));
            assertThat(either.verbs(6))
                    .containsExactly(
                            "AUTH",
                            "CLOSED auth-required",
                            "AUTH",
                            "NEG-ERR auth-required",
                            "AUTH",
                            "OK auth-required");
            assertThat(either.challenge()).isEqualTo(first);
        }
    }

    @Test
    void aStyleThatDoesNotExistIsNamedAndTheUsualOneServed() {
        try (TestClient mistaken = new TestClient(relay.url() + "/?protocol=plane")) {
            assertThat(mistaken.verbs(2)).containsExactly("NOTICE invalid", "AUTH");
        }
    }

    private static String reconciling(Filter filter) {
        return "[\"NEG-OPEN\",\"n\"," + FilterJson.write(filter) + ",\"6100000200\"]";
    }
}
