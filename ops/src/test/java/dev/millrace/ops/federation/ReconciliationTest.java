package dev.millrace.ops.federation;

import static dev.millrace.ops.federation.StandingPeerTest.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdSum;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.negentropy.IdSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The relay as a NIP-77 server. */
class ReconciliationTest {
    private static final TestRelay RELAY = TestRelay.shared();
    private static final String EMPTY_LIST = "6100000200";

    private final Author ann = Author.stranger();
    private final String anns = "{\"authors\":[\"" + ann.pubkey() + "\"]}";
    private final TestClient client = RELAY.connect();

    @AfterEach
    void stop() {
        client.close();
    }

    private String say(String verb, String id, String rest) {
        client.send("[\"" + verb + "\",\"" + id + "\"," + rest + "]");
        return client.next(id, "NEG-MSG", "NEG-ERR").get(2).asText();
    }

    private String open(String id, String filter) {
        return say("NEG-OPEN", id, filter + ",\"" + EMPTY_LIST + "\"");
    }

    @Test
    void listsOnlyWhatTheReaderCouldRead() {
        Event note = ann.note("public");
        Event message = ann.event(Author.now(), Kinds.DIRECT_MESSAGE, "private");
        Event deleted = ann.note("deleted");
        client.store(note, message, deleted, ann.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id()));

        assertThat(open("a", anns)).contains(note.id()).doesNotContain(message.id(), deleted.id());
        assertThat(open("b", "{\"kinds\":[4]}")).startsWith("auth-required:");
        client.as(ann);
        assertThat(open("c", anns)).contains(note.id(), message.id()).doesNotContain(deleted.id());
    }

    @Test
    void takesAListOfOneFilterAndOutlastsAnAuth() {
        Event note = ann.note("");
        client.store(note);

        assertThat(open("a", "[" + anns + "]")).isEqualTo("6100000201" + note.id());
        client.as(ann);
        assertThat(say("NEG-MSG", "a", "\"" + EMPTY_LIST + "\"")).isEqualTo("6100000201" + note.id());
    }

    @Test
    void answersFromOneSnapshotAndKeepsToALimit() {
        Event first = ann.event(1000, 1, "first");
        Event second = ann.event(2000, 1, "second");
        client.store(first);
        open("a", anns);
        client.store(second);

        assertThat(say("NEG-MSG", "a", "\"" + EMPTY_LIST + "\"")).isEqualTo("6100000201" + first.id());
        assertThat(open("a", anns.replace("}", ",\"limit\":1}"))).isEqualTo("6100000201" + second.id());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {},"62"        | 61
            {},"00"        | invalid: the negentropy message does not start with a version byte
            {},"6180"      | invalid: the negentropy message ends inside a number
            {},"610"       | invalid: the negentropy message must be an even number
            {},61          | invalid: the negentropy message must be a string
            {}             | invalid: the negentropy message must be a string
            [],"61"        | invalid: a reconciliation needs a filter
            [{},{}],"61"   | invalid: a reconciliation takes one filter
            [[{}]],"61"    | invalid: a filter must be
            {"#no":[]},"61"| unsupported:
            """)
    void aBadMessageEndsItsOwnSessionOnly(String rest, String answer) {
        open("good", anns);

        assertThat(say("NEG-OPEN", "bad", rest)).startsWith(answer);

        assertThat(say("NEG-MSG", "good", "\"" + EMPTY_LIST + "\"")).isEqualTo(EMPTY_LIST);
    }

    @Test
    void sessionsAreBoundedForAConnectionAndInAll() {
        IntStream.range(0, 8).forEach(i -> assertThat(open("s" + i, anns)).isEqualTo(EMPTY_LIST));
        assertThat(open("ninth", anns)).startsWith("blocked:");
        client.send("[\"NEG-CLOSE\",\"s0\"]");
        assertThat(say("NEG-MSG", "s0", "\"61\"")).startsWith("closed:");

        List<TestClient> others = Stream.generate(RELAY::connect).limit(8).toList();
        for (TestClient other : others) {
            for (int i = 0; i < 8; i++) {
                other.send("[\"NEG-OPEN\",\"s" + i + "\"," + anns + ",\"61\"]");
                other.next("s" + i, "NEG-MSG", "NEG-ERR");
            }
        }
        assertThat(open("s0", anns)).startsWith("rate-limited:");
        others.forEach(TestClient::close);
        eventually(() -> open("s0", anns).equals(EMPTY_LIST));
    }

    /** Events reach the segments in several batches, and some are then deleted, replaced or left to expire. */
    @Test
    void theIndexsRunsAndSumsAgreeWithAScan() {
        Random random = new Random(77);
        List<Event> events = new ArrayList<>();
        for (int batch = 0; batch < 2; batch++) {
            long soon = Author.now() + 3;
            client.store(ann.event(1050, 1, "", "expiration|" + soon, "t|" + batch));
            for (int i = 0; i < 900; i++) {
                int kind = i % 20 == 0 ? 4 : i % 7 == 0 ? 30_000 : 1;
                events.add(ann.event(1000 + random.nextInt(100), kind, batch + " " + i, "d|" + i, "t|" + i % 3));
                client.send(events.get(events.size() - 1));
            }
            events.subList(900 * batch, events.size()).forEach(event -> client.ok(event.id()));
            eventually(() -> Author.now() >= soon);
        }
        client.store(ann.event(
                Author.now(),
                5,
                "",
                "e|" + events.get(1).id(),
                "e|" + events.get(902).id()));

        try (Snapshot snapshot = RELAY.node().store().snapshot()) {
            assertThat(snapshot.ids(Filter.ALL, Visibility.ANONYMOUS)).hasSizeGreaterThan(1);
            for (Filter filter : List.of(
                    Filter.ALL,
                    Filter.ALL.withSince(1020).withUntil(1077),
                    Filter.ALL.withKinds(Set.of(1)),
                    Filter.ALL.withTag("t", Set.of("1")))) {
                for (Visibility visibility : List.of(Visibility.ANONYMOUS, Visibility.of(Set.of(ann.pubkey())))) {
                    List<IdRun> runs = snapshot.ids(filter, visibility);
                    List<IdRun.Item> scanned = new ArrayList<>();
                    snapshot.scan(filter, visibility)
                            .forEachRemaining(
                                    hit -> scanned.add(new IdRun.Item(hit.createdAt(), Hex.decode(hit.id()))));

                    assertThat(ids(runs)).isEqualTo(ids(List.of(IdRun.of(scanned))));
                    runs.forEach(run -> assertSumsAreRight(run, random));
                }
            }
        }
    }

    private static List<String> ids(List<IdRun> runs) {
        List<String> ids = new ArrayList<>();
        IdSet.of(runs).items().forEachRemaining(item -> ids.add(item.createdAt() + Hex.encode(item.id())));
        return ids;
    }

    private static void assertSumsAreRight(IdRun run, Random random) {
        for (int trial = 0; trial < 20; trial++) {
            int to = trial == 0 ? run.size() : random.nextInt(run.size() + 1);
            int from = trial == 0 ? 0 : random.nextInt(to + 1);
            IdSum fast = new IdSum();
            IdSum slow = new IdSum();
            run.addTo(fast, from, to);
            IntStream.range(from, to).forEach(position -> slow.add(run.id(position)));
            assertThat(fast.toBytes()).isEqualTo(slow.toBytes());
        }
    }
}
