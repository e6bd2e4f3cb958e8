package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.io.IOException;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class PackedJsonTest {
    private static final Author ADA = Author.named("ada");
    private static final Event REACTION =
            ADA.event(1_700_000_000, 7, "+", "e|" + TestIndex.key("e"), "p|" + ADA.pubkey());
    private static final byte[] ROW = new DocumentRow(REACTION.id(), REACTION.pubkey()).toBytes();

    @Property(seed = "1", tries = 1000)
    void anyBytesComeBackAsTheyWere(@ForAll("pieces") List<String> pieces) throws IOException {
        byte[] bytes = String.join("", pieces).getBytes(UTF_8);

        assertThat(PackedJson.unpack(PackedJson.pack(bytes, ROW), ROW)).isEqualTo(bytes);
    }

    @Test
    void aReactionTakesUnderHalfTheRoom() throws IOException {
        byte[] json = EventJson.write(REACTION);

        assertThat(PackedJson.pack(json, ROW).length).isLessThan(json.length / 2);
    }

    @Provide
    Arbitrary<List<String>> pieces() {
        String json = EventJson.toText(REACTION);
        return Arbitraries.oneOf(
                        Arbitraries.strings()
                                .withChars("0123456789abcdef")
                                .ofMinLength(60)
                                .ofMaxLength(130),
                        Arbitraries.strings().ofMaxLength(200),
                        Arbitraries.of("A", "g", "\"", json, json.substring(0, 161), json.substring(0, 100)))
                .list()
                .ofMaxSize(6);
    }
}
