package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AuthenticationTest extends OnSharedRelay {

    @ParameterizedTest
    @ValueSource(ints = {4, 1059})
    void privateKindsAreOnlyForTheirAuthorAndRecipient(int kind) {
        Event note = alice.event(1, 1, "");
        Event secret = alice.event(2, kind, "psst", "p|" + bob.pubkey());
        try (TestClient author = relay.connect().as(alice);
                TestClient recipient = relay.connect().as(Author.stranger()).as(bob);
                TestClient stranger = relay.connect().as(Author.stranger())) {
            List.of(client, author, recipient, stranger).forEach(reader -> reader.subscribe("live", byAlice));
            client.store(note, secret);

            for (int round = 0; round < 2; round++) {
                for (TestClient reader : List.of(client, author, recipient, stranger)) {
                    boolean involved = reader == author || reader == recipient;
                    assertThat(reader.query(byAlice.withLimit(1))).containsExactly(involved ? secret : note);
                    assertThat(reader.query(Filter.ALL.withIds(Set.of(secret.id()))))
                            .hasSize(involved ? 1 : 0);
                    assertThat(reader.count(byAlice).path("count").asInt()).isEqualTo(involved ? 2 : 1);
                    assertThat(reader.liveSoFar("live")).hasSize(round > 0 ? 0 : involved ? 2 : 1);
                }
                reindex();
            }
            assertThat(client.ask(byAlice.withLimit(1)).ending()).isEqualTo("finish");
            assertThat(client.ask(byAlice.withKinds(Set.of(1, kind))).ending()).startsWith("auth-required: ");
            assertThat(client.count(byAlice.withKinds(Set.of(kind))).asText()).startsWith("auth-required: ");
        }
    }

    @Test
    void anEphemeralGiftWrapIsAsPrivate() {
        Event wrap = alice.event(Author.now(), 21_059, "", "p|" + bob.pubkey());
        try (TestClient recipient = relay.connect().as(bob)) {
            recipient.subscribe("live", byAlice);
            client.subscribe("live", byAlice);
            client.store(wrap);

            assertThat(recipient.liveSoFar("live")).containsExactly(wrap);
            assertThat(client.liveSoFar("live")).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"wss://relay.example", "wss://relay.example/", "WSS://Relay.Example:443"})
    void anySpellingOfAnyOfTheRelaysUrlsAuthenticates(String url) {
        assertOk(
                client.authenticate(
                        alice.event(Author.now(), 22_242, "", "relay|" + url, "challenge|" + client.challenge())),
                true,
                "");
    }

    @Test
    void aProofThatIsWrongInAnyWayAuthenticatesNobody() {
        long now = Author.now();
        String here = "relay|" + relay.url();
        String challenge = "challenge|" + client.challenge();
        Event right = alice.event(now, 22_242, "", here, challenge);
        try (TestClient other = relay.connect()) {
            Stream.of(
                            alice.event(now, 1, "", here, challenge),
                            alice.event(now - 3600, 22_242, "", here, challenge),
                            alice.event(now, 22_242, "", here, "challenge|" + other.challenge()),
                            alice.event(now, 22_242, "", here, here),
                            alice.event(now, 22_242, "", "relay|wss://relay.example.evil", challenge),
                            new Event(
                                    right.id(),
                                    right.pubkey(),
                                    now,
                                    22_242,
                                    right.tags(),
                                    "",
                                    bob.note("").sig()))
                    .forEach(proof -> assertOk(client.authenticate(proof), false, "invalid: "));
        }
        assertThat(client.ask("{'kinds':[4]}").ending()).startsWith("auth-required: ");
    }

    @Test
    void aProtectedEventIsTakenOnlyFromItsAuthor() {
        Event guarded = alice.note("members only", "-");

        assertOk(client.publish(guarded), false, "auth-required: ");
        assertOk(client.as(bob).publish(guarded), false, "restricted: ");
        assertOk(client.publish(bob.event(1, 6, EventJson.toText(guarded))), false, "blocked: ");
        client.as(alice).store(guarded);
    }
}
