package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.indexer.text.Search;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.SearchRules;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each search gives the same events when they are stored, counted and live. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class WhatPeopleTypeTest {
    private static final long JUNE_2024 = 1_717_200_000;
    private static final String CLIENT = "31990:" + TestIndex.key("maker") + ":app";

    private final Map<String, Event> events = new LinkedHashMap<>();
    private TestIndex index;

    @BeforeAll
    void write(@TempDir Path folder) throws IOException {
        add("ann", "ann", 0, "{\"name\":\"Ann Miller\",\"nip05\":\"Ann@Mill.example\"}");
        add("fake", "fake", 0, "{\"name\":\"ann miller\",\"nip05\":\"ann@mill.example\",\"about\":\"the real one\"}");
        add("bob", "bob", 0, "{\"name\":\"sourdough\",\"nip05\":\"bob@relay.example\"}");
        add("cy", "cy", 0, "{\"name\":\"Cy\",\"nip05\":\"_@cy.example\"}");
        add("relay", "ann", 1, "My notes on one small relay, and all that went wrong in the first week of it");
        add("relays", "bob", 1, "relays relays relays", "client|Flour App|" + CLIENT);
        add("guide", "cy", 30_023, "First rent a server.", "d|guide", "title|Running relays");
        add("chatter", "fake", 1, "how do I know? how do I? I do, I do");
        add(
                "tagged",
                "fake",
                1,
                "fresh from the oven #Sourdough",
                "t|Sourdough",
                "g|u4pru",
                "p|" + TestIndex.key("ann"));
        add("plain", "ann", 1, "sourdough", "p|" + TestIndex.key("bob"), "p|" + TestIndex.key("ann"));
        add("german", "cy", 1, "Die Häuser sind nicht für uns");
        add("umlaut", "cy", 1, "Schöne Grüße");
        add("spelled", "cy", 1, "Gruesse aus Koeln");
        add("spanish", "cy", 1, "Las canciones que cantamos con los gatos");
        add("french", "cy", 1, "Nous avons des notes pour les chevaux");
        add("russian", "cy", 1, "Красные книги");
        add("not", "cy", 1, "It is not so");
        add("war", "cy", 1, "the war of the weirs", "proxy|https://fedi.example/1|activitypub");
        add("weir", "cy", 1, "weir https://media.example/weir.mp4");
        add("tokyo", "cy", 1, "東京の天気");
        add("label", "ann", 30_000, "", "d|weirs", "title|weir");
        index = new TestIndex(folder)
                .withSearchRules(new SearchRules(List.of(TestIndex.key("seed")), 0, List.of("geo:g", "shop:store")))
                .control(Register.NAMES.put("cy", TestIndex.key("cy")))
                .add(List.copyOf(events.values()))
                .add(TestIndex.list("seed", Kinds.FOLLOWS, "ann", "bob", "cy"))
                .rank();
    }

    @AfterAll
    void close() throws IOException {
        index.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            relay kind:1                          | relay relays
            relays kind:1                         | relays relay
            "relay" kind:1                        | relay
            relay -relays kind:1                  | relay
            run                                   | guide
            how do I run a relay                  | guide
            how do I                              | chatter
            the oven                              | tagged
            war weirs                             | war
            haus                                  | german
            fuer                                  | german
            schoene                               | umlaut
            köln                                  | spelled
            canción gato                          | spanish
            cheval                                | french
            note                                  | french relay
            красный книга                         | russian
            `#sourdough`                          | tagged bob plain
            sourdough                             | bob plain tagged
            oven OR server                        | guide tagged
            oven AND fresh                        | tagged
            kind:0 from:cy.example                | cy
            sourdough since:20240610              | plain
            language:fr-CA                        | french
            oven or server                        |
            fresh oven OR server                  | tagged
            "small relay" OR #sourdough kind:1    | tagged plain relay
            suordough kind:0                      | bob
            suordough autocomplete:false          |
            suordoguh                             |
            ann millre                            | ann fake
            ann miller                            | ann fake
            runn                                  |
            runn autocomplete:true                | guide
            ove autocomplete:true                 | tagged
            weir                                  | weir war label
            kind:1 from:"Ann Miller"              | plain relay
            kind:1 from:ann@mill.example          | plain relay
            kind:0 from:cy@relay.example          | cy
            from:bob@relay.example                |
            from:nobody                           |
            kind:0 from:sourdough from:@cy        | cy bob
            sourdough -from:sourdough             | plain tagged
            kind:1 mentions:"ann miller"          | plain tagged
            kind:1 mentions:"ann miller" mentions:sourdough | plain
            oven mentions:cy OR mentions:"ann miller"   | tagged
            sourdough -mentions:sourdough -kind:0 | tagged
            kind:0 domain:MILL.example            | fake ann
            kind:0 domain:relay.example           | cy
            kind:0 -domain:mill.example           | cy bob
            kind:30000,30023                      | label guide
            kind:30000 OR kind:30023              | label guide
            sourdough since:2024-06-10            | plain
            sourdough until:2024-06-09            | bob tagged
            sourdough -since:2024-06-10           | bob tagged
            sourdough -until:2024-06-09T12:00:00Z | plain
            sourdough since:2024 until:2024-06    | bob plain tagged
            sourdough since:1717891200 kind:1     | plain tagged
            until:1969                            |
            video:true                            | weir
            weir video:false                      | war label
            weir -video:false                     | weir
            protocol:ActivityPub                  | war
            weir protocol:nostr                   | weir label
            -protocol:nostr                       | war
            client:"flour app"                    | relays
            client:CLIENT                         | relays
            relays kind:1 -client:CLIENT          | relay
            geo:u4pru                             | tagged
            sourdough -geo:u4pru                  | bob plain
            language:de OR language:fr            | french spelled german
            """)
    void findsWhatWasMeantBestFirst(String typed, String expected) {
        String text = typed.replace("CLIENT", CLIENT);
        List<Event> wanted = expected == null
                ? List.of()
                : Stream.of(expected.split(" ")).map(events::get).toList();

        assertThat(index.find(text).stream().map(this::name))
                .containsExactlyElementsOf(wanted.stream().map(this::name).toList());
        assertThat(index.count(text)).isEqualTo(wanted.size());
        assertThat(events.values())
                .filteredOn(event -> index.passesLive(text, event))
                .containsExactlyInAnyOrderElementsOf(wanted);
    }

    @Test
    void aKeyAnIdOrALinkFindsThatThing() {
        Event ann = events.get("ann");
        Event note = events.get("relay");
        Event guide = events.get("guide");
        String nevent = new Nip19.Note(
                        note.id(), List.of("wss://relay.example"), Optional.of(ann.pubkey()), OptionalInt.of(1))
                .encode();
        String naddr = new Nip19.Addressed(guide.address().orElseThrow(), List.of()).encode();

        Map.of(
                        ann.pubkey().toUpperCase(Locale.ROOT),
                        ann,
                        "@" + Nip19.npub(ann.pubkey()),
                        ann,
                        "https://client.example/p/" + Nip19.npub(ann.pubkey()) + "?x=1",
                        ann,
                        note.id(),
                        note,
                        "nostr:" + nevent,
                        note,
                        "https://client.example/" + naddr,
                        guide)
                .forEach((text, thing) -> {
                    assertThat(index.find(text)).as(text).containsExactly(thing);
                    assertThat(index.passesLive(text, thing)).isTrue();
                });
        assertThat(index.find('"' + note.id() + '"')).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            oven sort:new include:spam nsfw:true scope:peers |
            oven colour:blue -colour:red       | colour:blue -colour:red
            oven sort:funny -sort:top          | sort:funny -sort:top
            oven kind:x kind:70000             | kind:x kind:70000
            oven since:soon until:2024-13-01   | since:soon until:2024-13-01
            oven since:1717891200000           | since:1717891200000
            oven from:npub1qqqqqqqqqqqqqqqqqqqqqqqqqqqqqq | from:npub1qqqqqqqqqqqqqqqqqqqqqqqqqqqqqq
            oven language:english video:maybe  | language:english video:maybe
            oven shop:corner                   | shop:corner
            oven &&                            | &&
            oven OR                            | OR
            oven OR kind:1                     | OR
            OR oven                            | OR
            """)
    void whatCannotBeUsedIsReportedAndChangesNothing(String text, String ignored) {
        assertThat(String.join(" ", index.remarks(text).ignored())).isEqualTo(Objects.toString(ignored, ""));
        assertThat(index.find(text)).containsExactly(events.get("tagged"));
    }

    @Test
    void itSaysWhetherANameOrADomainWasChecked() {
        assertThat(index.remarks("domain:mill.example").notes())
                .singleElement()
                .asString()
                .contains("not verified");
        assertThat(index.remarks("domain:relay.example").notes())
                .singleElement()
                .asString()
                .contains("own names");
        assertThat(index.remarks("from:ann@mill.example").notes())
                .singleElement()
                .asString()
                .contains(Nip19.npub(TestIndex.key("ann")), "claims");
    }

    @Test
    void aSnippetMarksOtherFormsAndTypos() {
        assertThat(Stream.of("haus", "suordough kind:0")
                        .map(text -> index.search(text, 1, "").results().get(0).snippet())
                        .flatMap(List::stream)
                        .filter(Snapshot.Fragment::matched)
                        .map(Snapshot.Fragment::text))
                .containsExactly("Häuser", "sourdough");
    }

    @Test
    void aSpellingIsOfferedOnlyFromWhatTheReaderMaySee() {
        Filter misspelt = Filter.ALL.withSearch("frsh ovne kind:1").withLimit(1);
        Visibility withoutIt = new Visibility(List.of(new Visibility.Restriction(
                Filter.ALL.withIds(List.of(events.get("tagged").id())), List.of())));
        try (Snapshot snapshot = index.snapshot()) {
            assertThat(snapshot.suggestSpelling(misspelt, Visibility.EVERYTHING))
                    .contains("fresh oven kind:1");
            assertThat(snapshot.suggestSpelling(misspelt, withoutIt)).isEmpty();
            assertThat(snapshot.suggestSpelling(misspelt.withSearch("frsh weir"), Visibility.EVERYTHING))
                    .isEmpty();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            relays            | guide relays
            suordough         |
            sour              |
            東京天気          |
            東京の天気        | tokyo
            fuer              |
            how do I run      |
            the oven guide    |
            client:a:b relays |
            """)
    void anErasureFindsOnlyTheVeryWords(String text, String expected) {
        assertThat(index.find(Search.exact(text)).stream()
                        .map(this::name)
                        .sorted()
                        .collect(Collectors.joining(" ")))
                .isEqualTo(Objects.toString(expected, ""));
    }

    @Test
    void anErasureFindsNothingByItsNameAndTakesNoNewSyntax() {
        assertThat(index.find(Search.exact(events.get("relay").id()))).isEmpty();
        assertThat(index.find(Search.exact("https://client.example/" + Nip19.npub(TestIndex.key("ann")))))
                .isEmpty();
        Stream.of("oven OR weir", "oven from:ann", "oven autocomplete:true", "oven -kind:1")
                .forEach(text -> assertThatThrownBy(() -> Search.exact(text)).hasMessageContaining("erasure"));
    }

    private String name(Event event) {
        return events.keySet().stream()
                .filter(name -> events.get(name).equals(event))
                .findAny()
                .orElse(event.toString());
    }

    /** One a day, from the first of June 2024. */
    private void add(String name, String author, int kind, String content, String... tags) {
        events.put(name, TestIndex.event(author, JUNE_2024 + 86_400L * events.size(), kind, content, tags));
    }
}
