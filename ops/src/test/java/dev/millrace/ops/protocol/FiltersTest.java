package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.HyperLogLog;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FiltersTest extends OnSharedRelay {

    @Test
    void aLimitOfZeroGivesTheEoseAtOnceAndThenLiveEvents() {
        client.store(alice.note("before"));

        assertThat(client.subscribe("live", byAlice.withLimit(0))).isEqualTo(new TestClient.Answer(List.of(), "more"));
        Event after = alice.note("after");
        client.store(after);
        assertThat(client.liveSoFar("live")).containsExactly(after);
    }

    @Test
    void anEmptyFilterGivesEverythingUpToTheDefaultLimit() {
        client.store(
                IntStream.range(0, 501).mapToObj(i -> alice.event(i, 1, "")).toArray(Event[]::new));

        assertThat(client.query("{}")).hasSizeGreaterThanOrEqualTo(500);
        assertThat(client.query(byAlice)).hasSize(500);
        assertThat(client.query("{'unknown':[1],'limit':1000000,'authors':['" + alice.pubkey() + "']}"))
                .hasSize(501);
    }

    @Test
    void theDefaultLimitCutsNeitherASecondNorAListOfIds() {
        List<Event> events = IntStream.range(0, 600)
                .mapToObj(i -> alice.event(i < 10 ? 1 : i < 550 ? 2 : 3, 1, "" + i))
                .toList();
        client.store(events.toArray(Event[]::new));

        assertThat(client.ask(byAlice))
                .returns(590, answer -> answer.events().size())
                .returns("more", TestClient.Answer::ending);
        assertThat(client.ask(byAlice.withSince(2)))
                .returns(590, answer -> answer.events().size())
                .returns("finish", TestClient.Answer::ending);
        assertThat(client.query(byAlice, byAlice.withUntil(1))).hasSize(600);
        assertThat(client.query(byAlice.withLimit(500))).hasSize(500);

        assertThat(client.query(
                        Filter.ALL.withIds(events.stream().map(Event::id).toList())))
                .hasSize(600);
        assertThat(client.query(byAlice.withIds(events.stream()
                        .map(event -> event.id().substring(0, 16))
                        .toList())))
                .hasSize(600);
        try (Snapshot snapshot = relay.node().store().snapshot()) {
            Snapshot.Page bounded =
                    snapshot.page(List.of(new Snapshot.Query(byAlice.withLimit(60), 200)), Visibility.ANONYMOUS);
            assertThat(bounded.hits()).hasSize(200);
            assertThat(bounded.more()).isTrue();
        }
    }

    @Test
    void anEmptyListMatchesNothingAndTheOtherFiltersStillRun() {
        Event note = alice.note("");
        client.store(note);

        assertThat(client.query("{'ids':[]}", "{'authors':[]}", "{'kinds':[]}", "{'#t':[]}", byAlice))
                .containsExactly(note);
    }

    @Test
    void sinceAndUntilAreInclusive() {
        Filter moment = byAlice.withSince(50).withUntil(50);
        Event note = alice.event(50, 1, "");
        client.subscribe("live", moment);
        client.store(alice.event(49, 1, ""), note, alice.event(51, 1, ""));

        assertThat(client.liveSoFar("live")).containsExactly(note);
        assertThat(client.query(moment)).containsExactly(note);
    }

    @Test
    void eachLimitAppliesToItsOwnFilterAndTheEoseSaysWhetherThereIsMore() {
        List<Event> tied = IntStream.range(0, 4)
                .mapToObj(i -> alice.event(5, 1, "" + i))
                .sorted(Comparator.comparing(Event::id))
                .toList();
        Event reaction = alice.event(1, 7, "+");
        client.store(tied.get(2), tied.get(0), reaction, tied.get(3), tied.get(1));

        assertThat(client.ask(byAlice.withLimit(1), byAlice.withKinds(Set.of(7)), byAlice.withLimit(2)))
                .isEqualTo(new TestClient.Answer(List.of(tied.get(0), tied.get(1), reaction), "more"));
        assertThat(client.ask(byAlice.withLimit(5)).ending()).isEqualTo("finish");
    }

    @Test
    void tagsMatchExactlyAndByTheirFirstValueOnly() {
        Event wanted = alice.note("", "e|abcd");
        client.store(
                wanted,
                alice.note("", "e|abc"),
                alice.note("", "e|ABCD"),
                alice.note("", "E|abcd"),
                alice.note("", "e|x|abcd"));
        Filter filter = byAlice.withTag("e", Set.of("abcd"));

        assertThat(client.query(filter)).containsExactly(wanted);
        reindex();
        assertThat(client.query(filter)).containsExactly(wanted);
    }

    @Test
    void aMultiLetterTagWorksOnlyIfItIsIndexed() {
        Event note = alice.note("", "client|millwheel", "title|x");
        client.store(note);
        reindex();

        assertThat(client.query(byAlice.withTag("client", Set.of("millwheel")))).containsExactly(note);
        assertThat(client.ask(byAlice.withTag("title", Set.of("x"))).ending()).startsWith("unsupported: ");
        assertThat(client.count(byAlice.withTag("title", Set.of("x"))).asText()).startsWith("unsupported: ");
    }

    @Test
    void aBadRequestIsClosedUnderItsId() {
        assertThat(client.ask("{'kinds':'1'}").ending()).startsWith("invalid: ");
        assertThat(client.ask().ending()).startsWith("invalid: ");
        assertThat(client.ask(Collections.nCopies(101, byAlice).toArray()).ending())
                .startsWith("invalid: ");
        assertThat(client.subscribe("x".repeat(65), byAlice).ending()).startsWith("invalid: ");
        assertThat(client.subscribe("\"\n" + "😀".repeat(62), byAlice).ending()).isEqualTo("finish");
        IntStream.range(1, 100).forEach(i -> client.subscribe("open " + i, byAlice));
        assertThat(client.subscribe("one too many", byAlice).ending()).startsWith("blocked: ");
        assertThat(client.subscribe("open 1", byAlice).ending()).isEqualTo("finish");
    }

    @Test
    void reusingOrClosingAnIdSilencesTheOldSubscription() {
        Event reaction = alice.event(1, 7, "+");
        client.subscribe("reused", byAlice.withKinds(Set.of(1)));
        client.subscribe("reused", byAlice.withKinds(Set.of(7)), byAlice.withKinds(Set.of(6, 7)));
        client.subscribe("closed", byAlice);
        client.send("[\"CLOSE\",\"closed\"]");

        client.store(alice.note(""), reaction);

        assertThat(client.liveSoFar("reused")).containsExactly(reaction);
        assertThat(client.liveSoFar("closed")).isEmpty();
    }

    @Test
    void aCountIsExactAndCarriesASketchWhereThereIsATag() {
        String target = alice.note("").id();
        client.store(alice.event(1, 7, "+", "e|" + target), bob.event(1, 7, "+", "e|" + target));
        Filter reactions = Filter.ALL.withTag("e", Set.of(target)).withLimit(1);
        HyperLogLog sketch = HyperLogLog.forFilters(List.of(reactions)).orElseThrow();
        Stream.of(alice, bob).forEach(author -> sketch.add(Hex.decode(author.pubkey())));

        for (int round = 0; round < 2; round++) {
            assertThat(client.count(reactions)).hasToString("{\"count\":2,\"hll\":\"" + sketch.toHex() + "\"}");
            assertThat(client.count(reactions, byAlice)).hasToString("{\"count\":2}");
            reindex();
        }
    }
}
