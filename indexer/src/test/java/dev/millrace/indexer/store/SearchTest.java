package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each search runs on events in memory, as live and just-acknowledged ones are, and on the same events in Lucene. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SearchTest {
    private static final String INVOICE = "lnbc10u1p" + "qzry9x8gf2tvdw0s3jn54khce6mua7l".repeat(6);
    private static final String BASE64 =
            Base64.getEncoder().encodeToString(Sha256.of("x")) + "/secretword+" + "Qq7".repeat(20);

    private final Map<String, Event> events = new LinkedHashMap<>();
    private TestIndex index;

    @BeforeAll
    void write(@TempDir Path folder) throws IOException {
        add(
                "marigold",
                0,
                "{\"name\":\"Marigold\",\"nip05\":\"mg@garden.example\",\"about\":\"grows dahlias\",\"picture\":\"https://x.example/p.png\"}");
        add("fan", 0, "{\"name\":\"Marigold fan club\",\"about\":\"marigold marigold marigold\"}");
        add("cafe", 1, "We met at the Café on Main Street, and it was closed.");
        add("reversed", 1, "Street food is the main thing that they have here", "e|" + "0".repeat(64));
        add("japanese", 1, "今日は東京の天気がとても良いのでラーメンを食べた");
        add("chinese", 1, "我们明天去北京看长城");
        add("korean", 1, "서울에서 친구를 만났어요");
        add("thai", 1, "วันนี้อากาศดีมาก");
        add("german", 1, "Die Straße ist nicht breit, aber wir sind trotzdem froh 🤙");
        add(
                "article",
                30_023,
                "A long read about turbines",
                "d|1",
                "title|Waterwheels",
                "summary|overshot designs",
                "l|fr|ISO-639-1");
        add("mention", 1, "waterwheels", "subject|millponds", "alt|sluices", "t|hydro", "content-warning|wet");
        add("picture", 1, "look https://media.example/cats/tabby.JPG?x=1");
        add("listing", 30_402, "", "d|2", "location|Lisbon", "price|twelve");
        add("machine", 1, "{\"status\":\"running\"}");
        add("blobs", 1, "pay " + INVOICE + " " + BASE64);
        add("dm", 4, "plaintext?iv=plaintext", "alt|plaintext");
        add("list", 10_000, "c2VjcmV0?iv=c2VjcmV0cw==");
        index = new TestIndex(folder).add(List.copyOf(events.values())).rank();
    }

    @AfterAll
    void close() throws IOException {
        index.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            mar                          | fan marigold
            marigold                     | marigold fan
            mar dahlias                  |
            dahlias mar                  | marigold
            mg@garden.example            | marigold
            picture                      |
            cafe                         | cafe
            ＣＡＦＥ                      | cafe
            strasse                      | german
            🤙                           | german
            main street                  | reversed cafe
            "main street"                | cafe
            “main street”                | cafe
            main -food                   | cafe
            main -"street food"          | cafe
            "main street                 | reversed cafe
            main closed food             |
            京                           | chinese japanese
            天気                         | japanese
            東京天気                     | japanese
            ﾗｰﾒﾝ                         | japanese
            京東                         |
            长城                         | chinese
            서울                         | korean
            อากาศ                        | thai
            waterwheels                  | article mention
            overshot                     | article
            millponds sluices #hydro     | mention
            "sluices hydro"              |
            lisbon                       | listing
            twelve                       |
            https://media.example/cats   | picture
            cafe colour:blue             | cafe
            language:ja                  | japanese
            language:zh                  | chinese
            language:de                  | german
            language:fr                  | article
            language:en street           | reversed cafe
            waterwheels nsfw:false       | article
            waterwheels nsfw:true        | article mention
            waterwheels sort:new         | mention article
            media:true                   | picture
            look media:false             |
            main reply:true              | reversed
            main reply:false             | cafe
            a AND (                      | article
            cafe AND (                   | cafe
            "                            |
            *                            |
            \\                           |
            running                      |
            secretword                   |
            pay                          | blobs
            plaintext                    |
            c2VjcmV0                     |
            """)
    void findsWhatWasMeantBestFirst(String text, String expected) {
        List<Event> wanted = expected == null
                ? List.of()
                : Stream.of(expected.split(" ")).map(events::get).toList();

        assertThat(index.query(Filter.ALL.withSearch(text))).isEqualTo(wanted);
        assertThat(events.values())
                .filteredOn(event -> index.passesLive(text, event))
                .containsExactlyInAnyOrderElementsOf(wanted);
        try (Snapshot snapshot = index.snapshot()) {
            assertThat(snapshot.count(List.of(Filter.ALL.withSearch(text)), Visibility.EVERYTHING)
                            .count())
                    .isEqualTo(wanted.size());
        }
    }

    @Test
    void extensionsAloneGiveEverythingNewestFirstAndOtherConditionsStillApply() {
        assertThat(index.query(Filter.ALL.withSearch("include:spam"))).isEqualTo(index.query(Filter.ALL));
        assertThat(index.query(Filter.ALL.withSearch("waterwheels").withKinds(Set.of(1))))
                .containsExactly(events.get("mention"));
        assertThat(index.query(Filter.ALL.withSearch(INVOICE))).isEmpty();
    }

    @Test
    void aSnippetMarksWhatMatched() {
        assertThat(index.search("CAFE closed", 1, "").results().get(0).snippet())
                .map(fragment -> fragment.matched() ? "<" + fragment.text() + ">" : fragment.text())
                .containsExactly("We met at the ", "<Café>", " on Main Street, and it was ", "<closed>", ".");
    }

    @Test
    void aCursorFromNowhereIsRefused() {
        assertThatThrownBy(() -> index.search("cafe", 1, "%%")).hasMessageStartingWith("invalid: cursor");
        assertThatThrownBy(() -> index.search("cafe", 1, "AAAA")).hasMessageStartingWith("invalid: cursor");
    }

    private void add(String name, int kind, String content, String... tags) {
        events.put(name, Author.named(name).event(1_700_000_000L + events.size(), kind, content, tags));
    }
}
