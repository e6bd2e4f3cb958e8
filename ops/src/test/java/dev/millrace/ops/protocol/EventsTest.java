package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.RawSocket;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.io.IOException;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventsTest extends OnSharedRelay {

    @Test
    void theSameEventTwiceIsADuplicateAndIsDeliveredOnce() {
        Event note = alice.note("hello");
        client.subscribe("live", byAlice);

        client.send(note);
        client.send(note);

        assertThat(List.of(client.ok(note.id()).message(), client.ok(note.id()).message()))
                .containsExactly("", "duplicate: the relay has this event already");
        assertOk(client.publish(note), true, "duplicate: ");
        assertThat(client.liveSoFar("live")).containsExactly(note);
    }

    @Test
    void eachMalformedEventIsRefusedByNameOnAConnectionThatStaysOpen() {
        Event note = alice.event(1000, 1, "hello", "t|x");
        String json = EventJson.toText(note);
        Map<String, String> faults = Map.of(
                json.replace("hello", "hullo"), "id",
                json.replace(note.sig(), bob.note("").sig()), "sig",
                json.replace(note.pubkey(), note.pubkey().toUpperCase(Locale.ROOT)), "pubkey",
                json.replace("\"kind\":1,", ""), "kind",
                json.replace("\"kind\":1,", "\"kind\":1,\"pubkey\":\"" + bob.pubkey() + "\","), "pubkey",
                json.replace("\"hello\"", "[]"), "content",
                json.replace("\"x\"", "null"), "tags",
                json.replace("\"kind\":1", "\"kind\":65536"), "kind",
                json.replace("1000,", "1000.5,"), "created_at",
                json.replace("hello", "\\ud800"), "content");

        faults.forEach((bad, field) -> {
            client.send("[\"EVENT\"," + bad + "]");
            assertOk(client.ok(note.id()), false, "invalid: " + field + " ");
        });
        client.store(note);
    }

    @Test
    void aForgeryNeitherBlocksTheRealEventNorPassesForIt() {
        Event real = alice.note("mine");
        Event forged = new Event(
                real.id(),
                real.pubkey(),
                real.createdAt(),
                1,
                real.tags(),
                "mine",
                bob.note("").sig());

        assertOk(client.publish(forged), false, "invalid: sig");
        client.store(real);
        assertOk(client.publish(forged), false, "invalid: sig");
        assertThat(client.query(byAlice)).containsExactly(real);
    }

    @Test
    void rawControlCharactersAreTakenAndServedAsValidJson() {
        Event note = alice.note("\0\1\177");

        client.send("[\"EVENT\"," + EventJson.toText(note).replace("\\u0000\\u0001", "\0\1") + "]");

        assertOk(client.ok(note.id()), true, "");
        assertThat(client.query(byAlice)).containsExactly(note);
    }

    @Test
    void oddTagsAreKeptAndCanBeFound() {
        String longValue = "x".repeat(40_000);
        Event odd = alice.key()
                .sign(1, 1, List.of(List.of(), List.of("t"), List.of("p", "not hex"), List.of("r", longValue)), "");
        client.store(odd);
        reindex();

        assertThat(client.query(byAlice.withTag("p", Set.of("not hex")).withTag("r", Set.of(longValue))))
                .containsExactly(odd);
        assertThat(client.query(byAlice.withTag("r", Set.of(longValue + "x")))).isEmpty();
    }

    @Test
    void anEventBeyondALimitIsRefusedWithTheLimit() {
        assertThat(client.publish(alice.note("x".repeat(3 << 20))).message())
                .startsWith("invalid: ")
                .contains("2097152");
        assertOk(
                client.publish(alice.key().sign(1, 1, Collections.nCopies(32_769, List.of("x")), "")),
                false,
                "invalid: tags");
        assertOk(client.publish(alice.event(Author.now() + 1000, 1, "")), false, "invalid: created_at");
        client.store(alice.event(Author.now() + 800, 1, ""), alice.event(0, 1, ""), alice.note("x ".repeat(1_000_000)));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "hello",
                "{}",
                "[]",
                "[1]",
                "[\"DANCE\"]",
                "[\"EVENT\"]",
                "[\"EVENT\",{\"kind\":1}]",
                "[\"REQ\",1,{}]",
                ""
            })
    void whatCannotBeAnsweredByIdGetsANotice(String message) {
        client.send(message);

        assertThat(client.next(null, "NOTICE").get(1).asText()).startsWith("invalid: ");
        client.store(alice.note("still open"));
    }

    @Test
    void aThousandEventsSentBeforeReadingGetAThousandOks() throws IOException {
        List<Event> notes =
                IntStream.range(0, 1000).mapToObj(i -> alice.note("note " + i)).toList();
        Set<String> answers = new HashSet<>();
        try (RawSocket socket = new RawSocket(relay.port())) {
            for (Event note : notes) {
                socket.send("[\"EVENT\"," + EventJson.toText(note) + "]");
            }
            while (answers.size() < notes.size()) {
                answers.add(socket.read(RawSocket.TEXT).text());
            }
        }
        assertThat(answers)
                .isEqualTo(notes.stream()
                        .map(note -> "[\"OK\",\"" + note.id() + "\",true,\"\"]")
                        .collect(Collectors.toSet()));
    }

    @Test
    void ephemeralEventsAreDeliveredButNotStoredAndCredentialsAreNeither() {
        Event typing = alice.event(Author.now(), 20_001, "typing");
        client.as(alice).subscribe("live", byAlice);

        Event join = alice.event(Author.now(), 28_934, "");
        assertThat(client.publish(join).message()).startsWith("info: ");
        client.store(alice.event(Author.now(), 22_242, ""), typing);

        assertThat(client.liveSoFar("live")).containsExactly(typing);
        assertThat(client.query(byAlice)).isEmpty();
    }
}
