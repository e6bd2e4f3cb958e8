package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NotepackTest {
    private static final Author ADA = Author.named("ada");
    private static final Event NOTE = ADA.event(300, 1, "é", "e|00ff|abc|AB|", "t");
    private static final String HEAD = "01" + NOTE.id() + NOTE.pubkey() + NOTE.sig();

    @Test
    void onlyEvenLowerCaseHexIsPackedAsBytes() {
        assertThat(Hex.encode(Notepack.write(NOTE)))
                .isEqualTo(HEAD + "ac02" + "01" + "02c3a9" + "02" + "05" + "0265" + "0500ff" + "06616263" + "044142"
                        + "00" + "01" + "0274");
    }

    @Test
    void matchesThePublishedVectors() throws IOException {
        List<JsonNode> vectors = Json.tree(Files.readString(SharedData.file("notepack-vectors.json")))
                .valueStream()
                .toList();
        assertThat(vectors).isNotEmpty().allSatisfy(vector -> {
            Event event = EventJson.parse(vector.get("event").toString());
            String text = vector.get("string").asText();
            if (vector.has("stale")) {
                assertThatThrownBy(() -> Notepack.parse(text.getBytes(UTF_8))).isInstanceOf(Refused.class);
            } else {
                assertThat(Notepack.toText(event)).isEqualTo(text);
                assertThat(Notepack.parse(text.getBytes(UTF_8))).isEqualTo(event);
            }
        });
    }

    @Property(tries = 200, seed = "1")
    void bothFormsReadBackAsWritten(
            @ForAll @LongRange(min = 0) long createdAt,
            @ForAll @Size(max = 4)
                    List<@Size(max = 4) List<@StringLength(max = 6) @Chars({'0', 'a', 'f', 'F', '語', 0}) String>> tags,
            @ForAll String content) {
        Event event = new Event(NOTE.id(), NOTE.pubkey(), createdAt, Kinds.MAX, tags, content, NOTE.sig());
        assertThat(Notepack.parse(Notepack.write(event))).isEqualTo(event);
        assertThat(Notepack.parse((Notepack.toText(event) + "\r\n").getBytes(UTF_8)))
                .isEqualTo(event);
    }

    @Test
    void aCutAnywhereIsNamed() {
        for (byte[] whole : List.of(Notepack.write(NOTE), Notepack.toText(NOTE).getBytes(UTF_8))) {
            for (int length = Notepack.PREFIX.length(); length < whole.length; length++) {
                byte[] cut = Arrays.copyOf(whole, length);
                assertThatThrownBy(() -> Notepack.parse(cut)).hasMessageContaining("cut short");
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "0101ffffffffffffffff7f, cut short",
        "010100ffffffffffffffff7f, cut short",
        "01010001ffffffff0f, cut short",
        "ffffffffffffffffff01, more than 63 bits",
        "018080040000, kind must be",
        "010101ff00, content holds bytes that are not UTF-8",
        "010100010106eda080, a tag holds bytes that are not UTF-8",
        "0101000000, more after the end"
    })
    void falseLengthsAndBadValuesAreNamed(String rest, String reason) {
        assertThatThrownBy(() -> Notepack.parse(Hex.decode(HEAD + rest)))
                .isInstanceOf(Refused.class)
                .hasMessageContaining(reason);
    }
}
