package dev.millrace.sync.outbox;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.RelayAddress;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SetCoverTest {
    @Test
    void choosesFewRelaysAndAsksOneForEachAuthor() {
        Map<String, List<String>> lists = Map.of(
                "ann", List.of("wss://own", "wss://big"),
                "bob", List.of("wss://big"),
                "cat", List.of("wss://small", "wss://big"),
                "dan", List.of("wss://small"),
                "eve", List.of());

        assertThat(SetCover.choose(lists, 10))
                .isEqualTo(Map.of("wss://big", Set.of("ann", "bob", "cat"), "wss://small", Set.of("dan")));
        assertThat(SetCover.choose(lists, 1)).containsOnlyKeys("wss://big");
    }

    @Test
    void readsOnlyWellFormedWriteRelays() {
        Event list = Author.named("ann")
                .event(
                        1,
                        10_002,
                        "",
                        "r|wss://Both.example/",
                        "r|wss://in.example|read",
                        "r|wss://out.example|write",
                        "r|https://web.example",
                        "r|wss://port.example:99999",
                        "r|no url",
                        "r",
                        "p|wss://tag.example");

        assertThat(SetCover.writeRelays(list))
                .map(RelayAddress::toString)
                .containsExactly("wss://both.example", "wss://out.example");
    }

    @Test
    void dialsARelayAsMostListsSpellIt() {
        List<RelayAddress> listed = Stream.of("wss://a/r?odd", "wss://a/r/", "wss://A/r/", "wss://b/r/", "wss://b/r")
                .map(url -> RelayAddress.parse(url).orElseThrow())
                .toList();
        assertThat(SetCover.dialUrls(listed)).isEqualTo(Map.of("wss://a/r", "wss://a/r/", "wss://b/r", "wss://b/r"));
    }
}
