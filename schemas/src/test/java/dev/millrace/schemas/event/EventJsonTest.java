package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventJsonTest {
    private static final Author ALICE = Author.named("alice");
    private static final Event NOTE = ALICE.event(1000, 1, "hello", "t|x");
    private static final String JSON = EventJson.toText(NOTE);

    @Property(seed = "1", tries = 300)
    void whatIsWrittenReadsBackAndIsValidJson(
            @ForAll String content, @ForAll @Size(max = 3) List<@Size(max = 3) List<String>> tags) throws IOException {
        Event event = ALICE.key().sign(1, 1, tags, content);
        byte[] json = EventJson.write(event);

        assertThat(EventJson.parse(json)).isEqualTo(event);
        assertThat(new ObjectMapper().readTree(json).get("content").asText()).isEqualTo(content);
        assertThat(EventJson.signatureOf(json)).isEqualTo(event.sig());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            "kind":1          | "kind":65536            | kind must be
            "kind":1          | "kind":"1"              | kind must be
            "kind":1          | "kind":1,"kind":1       | kind is repeated
            "kind":1          | "sort":1                | kind is missing
            "created_at":1000 | "created_at":-1         | created_at must be
            "created_at":1000 | "created_at":1000.5     | created_at must be
            "created_at":1000 | "created_at":99999999999999999999 | created_at must be
            "hello"           | 7                       | content must be a string
            "hello"           | "\\ud83d"               | content
            "hello"           | "\\ude00\\ud83d"        | content
            ["t","x"]         | ["t",null]              | tags must be
            ["t","x"]         | "t"                     | tags must be
            ["t","x"]         | ["t","a\\ud83dz"]       | tags
            "sig":"           | "sig":"0                | sig must be
            """)
    void aMalformedEventIsRefusedByTheNameOfItsField(String good, String bad, String reason) {
        assertThatThrownBy(() -> EventJson.parse(JSON.replace(good, bad))).hasMessageStartingWith("invalid: " + reason);
    }

    @Test
    void theIdIsHashedFromDecodedValues() {
        Event event = ALICE.note("/<\u2028😀");
        String escaped = EventJson.toText(event).replace("/<\u2028😀", "\\/\\u003c\\u2028\\ud83d\\ude00");

        assertThat(escaped).contains("u003c");
        assertThat(EventJson.parse(escaped)).isEqualTo(event);
    }

    @ParameterizedTest
    @ValueSource(strings = {"\0\1\177", "\\u0000\\u0001\177", "\\u0000\\u0001\\u007f"})
    void controlCharactersMayBeHashedInAnyOfThreeWays(String asHashed) {
        String id = Hex.encode(Sha256.of("[0,\"" + ALICE.pubkey() + "\",1,1,[],\"" + asHashed + "\"]"));
        Event event = new Event(id, ALICE.pubkey(), 1, 1, List.of(), "\0\1\177", NOTE.sig());

        EventIds.verifyId(event);
        assertThat(EventJson.toText(event)).contains("\\u0000\\u0001\177");
    }

    @Test
    void unknownFieldsAreDropped() {
        assertThat(EventJson.toText(EventJson.parse(JSON.replace("{", "{\"seen\":{\"id\":[1]},"))))
                .isEqualTo(JSON);
    }

    @Test
    void skimmingKeepsTheIdOfAnEventThatItRefuses() {
        String upper = NOTE.id().toUpperCase(Locale.ROOT);

        assertThat(skim(JSON.replace(NOTE.id(), upper))).satisfies(event -> {
            assertThat(event.id()).isEqualTo(upper);
            assertThat(event.fault().orElseThrow().message()).startsWith("invalid: id must be");
        });
        assertThat(skim(JSON.substring(0, 200)).id()).isEqualTo(NOTE.id());
        assertThat(skim(" " + JSON + " ").json()).asString(UTF_8).isEqualTo(JSON);
    }

    @Test
    void everyRealEventVerifiesButTheOneOfAnImpossibleKind() throws IOException {
        List<String> refusals = new ArrayList<>();
        for (String line : Files.readAllLines(SharedData.file("real-events.jsonl"))) {
            try {
                EventIds.verify(EventJson.parse(line));
            } catch (Refused e) {
                refusals.add(e.getMessage());
            }
        }
        assertThat(refusals).containsExactly("invalid: kind must be a whole number from 0 to 65535");
    }

    private static Unverified skim(String text) {
        byte[] json = text.getBytes(UTF_8);
        try (JsonParser parser = Json.parser(json)) {
            parser.nextToken();
            return Unverified.skim(parser, json);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
