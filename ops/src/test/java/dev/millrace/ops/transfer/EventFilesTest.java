package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** From a file's bytes to the events in it, without a relay. */
class EventFilesTest {
    private static final List<Event> EVENTS = List.of(
            Author.named("alice").note("é \"}],\\ 😀", "t|["),
            Author.named("bob").note("two\nlines"));
    private static final String ONE = EventJson.toText(EVENTS.get(0));
    private static final String TWO = EventJson.toText(EVENTS.get(1));
    private static final String LINES = ONE + "\n" + TWO + "\n";

    static Stream<Named<byte[]>> files() throws IOException {
        String array = "[" + ONE + "," + TWO + "]";
        ByteArrayOutputStream members = new ByteArrayOutputStream();
        for (String line : List.of(ONE + "\n", TWO)) {
            try (OutputStream gzip = new GZIPOutputStream(members)) {
                gzip.write(line.getBytes(UTF_8));
            }
        }
        return Stream.of(
                text("lines", LINES),
                text("CRLF, blank lines and no last line end", "\r\n  \r\n" + ONE + "\r\n\r\n" + TWO),
                text("two files with byte-order marks, joined", "\ufeff" + ONE + "\n\ufeff" + TWO),
                text("messages", "[\"EVENT\"," + ONE + "]\n[\"EVENT\",\"sub\"," + TWO + "]"),
                text("an array", array),
                text("an indented array", Json.tree(array).toPrettyString()),
                text("an array of messages", "[[\"EVENT\"," + ONE + "], [\"EVENT\"," + TWO + "]]"),
                text(
                        "indented objects",
                        Json.tree(ONE).toPrettyString() + "\n" + Json.tree(TWO).toPrettyString()),
                Named.of("UTF-16 with a mark", LINES.getBytes(Charset.forName("UTF-16"))),
                Named.of("UTF-16LE without", array.getBytes(Charset.forName("UTF-16LE"))),
                Named.of("gzip in two members", members.toByteArray()),
                Named.of("zstd", Zstd.compress(LINES.getBytes(UTF_8))));
    }

    @ParameterizedTest
    @MethodSource("files")
    void eachFormGivesTheSameEvents(byte[] file) throws IOException {
        assertThat(read(file))
                .map(piece -> piece.substring(piece.indexOf(": ") + 2))
                .containsExactly(ONE, TWO);
    }

    @Test
    void aBadLineCostsOnlyItself() throws IOException {
        String file = ONE.substring(0, 90) + "\r\n\r\n[\"EOSE\",\"s\"]\n" + ONE + ONE + "\n" + "x".repeat(17 << 20)
                + "\n" + TWO;

        assertThat(read(file.getBytes(UTF_8)))
                .containsExactly(
                        "1: the JSON is cut short",
                        "3: not an event, nor an EVENT message",
                        "4: there is more after the event; each needs a line of its own",
                        "5: it has 17825792 bytes, more than any event may",
                        "6: " + TWO);
    }

    @Test
    void aBadItemCostsOnlyItselfAndACutArrayIsNoticed() throws IOException {
        assertThat(read(("[" + ONE + ",\nnull," + TWO).getBytes(UTF_8)))
                .containsExactly(
                        "1 (item 1): " + ONE,
                        "2 (item 2): an event must be a JSON object",
                        "2 (item 3): " + TWO,
                        "2: the file ends before its array does");
    }

    @Test
    void aCutArchiveIsAnError() {
        byte[] whole = Zstd.compress(LINES.getBytes(UTF_8));

        assertThatThrownBy(() -> read(Arrays.copyOf(whole, whole.length - 9))).isInstanceOf(IOException.class);
    }

    @ParameterizedTest
    @CsvSource({
        "0, 6d696c6c726163652d6261636b757020320a, millrace restore",
        "0, 53514c69746520666f726d6174203300, SQLite",
        "16, dec0efbe, strfry export",
        "257, 7573746172003030, tar archive"
    })
    void anotherKindOfFileIsNamedThoughItIsCompressed(int offset, String magic, String advice) {
        byte[] file = ByteBuffer.allocate(4096)
                .put(offset, HexFormat.of().parseHex(magic))
                .array();

        assertThat(List.of(file, Zstd.compress(file)))
                .allSatisfy(bytes -> assertThatThrownBy(() -> read(bytes)).hasMessageContaining(advice));
    }

    private static Named<byte[]> text(String name, String text) {
        return Named.of(name, text.getBytes(UTF_8));
    }

    private static List<String> read(byte[] file) throws IOException {
        List<String> pieces = new ArrayList<>();
        EventSplitter.split(
                TextFiles.asUtf8(UnsupportedInput.check(Decompression.of(new ByteArrayInputStream(file)))),
                new EventSplitter.Sink() {
                    @Override
                    public void piece(String place, byte[] text) {
                        Unverified event = ImportedText.read(text);
                        fault(
                                place,
                                event.fault()
                                        .map(Verdict::reason)
                                        .orElseGet(() -> EventJson.toText(EventJson.parse(event.json()))));
                    }

                    @Override
                    public void fault(String place, String reason) {
                        pieces.add(place + ": " + reason);
                    }
                });
        return pieces;
    }
}
