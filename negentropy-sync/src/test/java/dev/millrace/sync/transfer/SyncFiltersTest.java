package dev.millrace.sync.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SyncFiltersTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"limit":5}                        | {}
            {"kinds":[1],"since":7}            | {"kinds":[5,62],"since":7} {"kinds":[1],"since":7}
            {"kinds":[1,5]}                    | {"kinds":[62]} {"kinds":[1,5]}
            {"authors":["abcdef"]}             | {"authors":["abcdef"]}
            {"authors":["abcdef"],"until":9}   | {"authors":["abcdef"],"kinds":[5,62]} {"authors":["abcdef"],"until":9}
            {"#t":["x"]}                       | {"kinds":[5,62]} {"#t":["x"]}
            """)
    void addsTheDeletionsThatAFilterWouldMiss(String given, String synced) {
        assertThat(syncFilters(FilterJson.parse(given)))
                .isEqualTo(Stream.of(synced.split(" ")).map(FilterJson::parse).toList());
    }

    @Test
    void splitsALongListOfAuthors() {
        List<String> authors = IntStream.range(0, 1201)
                .mapToObj(i -> Hex.encode(Sha256.of("" + i)))
                .toList();

        List<Filter> parts = syncFilters(Filter.ALL.withAuthors(authors));

        assertThat(parts).hasSize(3);
        assertThat(parts.stream()
                        .flatMap(part -> part.authors().values())
                        .sorted()
                        .toList())
                .isEqualTo(authors.stream().sorted().toList());
    }

    @Test
    void severalFiltersShareTheirDeletionsWhichComeFirst() {
        Filter notes = Filter.ALL.withKinds(List.of(1));
        Filter reactions = Filter.ALL.withKinds(List.of(7));

        assertThat(syncFilters(notes, reactions))
                .containsExactly(Filter.ALL.withKinds(List.of(5, 62)), notes, reactions);
    }

    private static List<Filter> syncFilters(Filter... given) {
        return SyncFilters.of(List.of(given));
    }
}
