package dev.millrace.schemas.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.event.Sha256;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Long lists of short values are packed, and must mean what they did. */
class LongListsTest {
    private final Random random = new Random(11);

    @Test
    void packedTagsAreTheTagsThatWereSigned() {
        List<List<String>> tags = Stream.generate(() ->
                        Stream.generate(this::word).limit(random.nextInt(5)).toList())
                .limit(3000)
                .toList();
        Event event = Author.named("ada").key().sign(1, 1, tags, "");

        for (Event parsed : List.of(EventJson.parse(EventJson.write(event)), Notepack.parse(Notepack.write(event)))) {
            assertThat(parsed).isEqualTo(event).hasSameHashCodeAs(event);
            assertThat(EventIds.of(parsed)).isEqualTo(event.id());
        }
    }

    @Test
    void packedValuesAreASetInTheOrderGiven() {
        List<String> values = Stream.generate(this::word).limit(2000).toList();
        Filter plain = Filter.ALL.withTag("t", values);
        ObjectNode json = Json.object();
        values.forEach(json.putArray("#t")::add);
        Set<String> packed = FilterJson.parse(json.toString()).tags().get("t");

        assertThat(packed).isInstanceOf(PackedSet.class);
        assertThat(List.copyOf(packed)).isEqualTo(List.copyOf(plain.tags().get("t")));
        Stream.generate(this::word)
                .limit(5000)
                .forEach(word -> assertThat(packed.contains(word)).isEqualTo(values.contains(word)));
    }

    @Test
    void manyPrefixesMatchTheKeysThatBeginWithAny() {
        List<String> prefixes =
                Stream.generate(() -> bits(6 + random.nextInt(8))).limit(60).toList();
        KeySet keys = KeySet.of(prefixes);

        List<String> tried = Stream.generate(() -> bits(64)).limit(5000).toList();
        List<String> expected = tried.stream()
                .filter(key -> prefixes.stream().anyMatch(key::startsWith))
                .toList();
        assertThat(tried.stream().filter(keys::contains))
                .containsExactlyElementsOf(expected)
                .hasSizeBetween(100, 4900);
    }

    @Test
    void aFeedOfManyAuthorsTakesLessThanItsJson() {
        List<String> authors =
                Stream.generate(() -> Hex.encode(Sha256.of(word()))).limit(2000).toList();
        Filter feed = Filter.ALL.withAuthors(authors);

        assertThat(feed.authors().whole()).isInstanceOf(PackedKeys.class).isEqualTo(new HashSet<>(authors));
        assertThat(authors).allMatch(feed.authors()::contains);
        assertThat(List.of("0".repeat(64), "f".repeat(64), "abc")).noneMatch(feed.authors()::contains);
        assertThat(FilterSize.of(feed))
                .isLessThan(FilterJson.write(feed).toString().length());
    }

    @Test
    void manyKindsAreASet() {
        List<Integer> kinds = random.ints(500, 0, 1000).boxed().toList();

        assertThat(Filter.ALL.withKinds(kinds).kinds()).isEqualTo(new HashSet<>(kinds));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = ';',
            quoteCharacter = '`',
            value = {
                "{'kind':5,'tags':[['e','x','y'],[],['a'],['k','1'],['p','e']]}; 2",
                "{'tags':[['e','x']],'content':'','kind':5}; 1",
                "{'tags':[['e','x']],'kind':1}; 0",
                "{'kind':5,'tags':[['e'; 0"
            })
    void aDeletionsTargetsAreCountedWithoutParsingIt(String json, int targets) {
        assertThat(DeletionTargets.count(json.replace('\'', '"').getBytes(UTF_8)))
                .isEqualTo(targets);
    }

    private String word() {
        return random.ints(random.nextInt(4), 0, 12)
                .mapToObj(i -> List.of("a", "b", "c", "0", "1", "é", "水", "🌊", "\"", "\n", " ", "Z")
                        .get(i))
                .collect(Collectors.joining());
    }

    private String bits(int count) {
        return random.ints(count, 0, 2).mapToObj(Integer::toString).collect(Collectors.joining());
    }
}
