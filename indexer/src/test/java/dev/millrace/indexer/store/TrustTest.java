package dev.millrace.indexer.store;

import static dev.millrace.indexer.store.TestIndex.event;
import static dev.millrace.indexer.store.TestIndex.key;
import static dev.millrace.indexer.store.TestIndex.list;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.OffHeapPages;
import dev.millrace.indexer.trust.TrustReport;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.SearchRules;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TrustTest {
    @TempDir
    Path folder;

    private TestIndex index;

    @BeforeEach
    void open() throws IOException {
        index = new TestIndex(folder)
                .seededBy(key("seed"))
                .add(list("seed", 3, "ann", "bob"), list("ann", 3, "cy", "dee"));
    }

    @AfterEach
    void close() throws IOException {
        index.close();
    }

    @Test
    void weightsAreThoseOfPersonalisedPageRankInWhicheverOrderTheListsCome() throws IOException {
        Random random = new Random(1);
        int[][] follows = IntStream.range(0, 60)
                .mapToObj(i -> random.ints(random.nextInt(9), 0, 80)
                        .filter(other -> other != i)
                        .distinct()
                        .toArray())
                .toArray(int[][]::new);
        List<Event> lists = new ArrayList<>(IntStream.range(0, 60)
                .mapToObj(i -> list(
                        "" + i,
                        3,
                        IntStream.of(follows[i]).mapToObj(String::valueOf).toArray(String[]::new)))
                .toList());
        double[] expected = new double[80];
        for (int round = 0; round <= 20; round++) {
            double[] before = expected.clone();
            Arrays.setAll(expected, i -> i < 2 ? 0.5 : 0);
            IntStream.range(0, 60)
                    .forEach(i -> IntStream.of(follows[i])
                            .forEach(other -> expected[other] += 0.85 * before[i] / follows[i].length));
        }

        index.seededBy(key("0"), key("1")).add(lists).rank();
        Collections.shuffle(lists, random);
        try (TestIndex other = new TestIndex(folder.resolve("other")).seededBy(key("1"), key("0"))) {
            other.add(lists.subList(0, 25)).flush().add(lists.subList(25, 60)).rank();
            for (int i = 0; i < 80; i++) {
                assertThat(weight("" + i))
                        .isCloseTo(expected[i], within(1e-12))
                        .isEqualTo(other.ranked().explain(key("" + i)).weight());
            }
        }
        assertThat(Arrays.stream(expected).filter(weight -> weight > 0).count()).isGreaterThan(40);
    }

    @Test
    void keysThatOnlyFollowEachOtherGetNothingAndTheirObjectionsTakeNothing() throws IOException {
        String[] ring = IntStream.range(0, 50).mapToObj(i -> "ring " + i).toArray(String[]::new);
        Stream.of(ring)
                .forEach(name -> add(list(name, 3, ring), list(name, Kinds.MUTE_LIST, "cy"), report(name, "cy")));
        index.rank();

        assertThat(keyRank("ring 0")).isEqualTo(new Reputation.KeyRank(0, 49, 0));
        assertThat(weight("cy")).isEqualTo(weight("dee")).isPositive();
    }

    @Test
    void withoutSeedsEveryFollowCounts() throws IOException {
        index.seededBy().add(list("x", 3, "cy"), list("y", 3, "cy")).rank();

        assertThat(index.reputation(Reputation::isSeeded)).isFalse();
        assertThat(keyRank("cy").rank()).isGreaterThan(keyRank("dee").rank());
        assertThat(keyRank("dee").rank()).isPositive();
        assertThat(keyRank("x").rank()).isZero();
    }

    @Test
    void anObjectionTakesItsAuthorsWeightOnceAndWhatIsTakenIsNotPassedOn() throws IOException {
        index.add(
                        list("cy", 3, "eve"),
                        list("bob", Kinds.MUTE_LIST, "cy", "a", "b", "c"),
                        report("bob", "cy"),
                        report("bob", "seed"))
                .rank();

        assertThat(weight("cy")).isCloseTo(weight("dee") - 0.85 * weight("bob") / 5, within(1e-12));
        assertThat(weight("eve")).isCloseTo(0.85 * weight("cy"), within(1e-12));
        assertThat(weight("seed")).isEqualTo(1);
        TrustReport report = index.ranked().explain(key("cy"));
        assertThat(report.support()).map(TrustReport.Source::pubkey).containsExactly(key("ann"));
        assertThat(report.objections()).singleElement().satisfies(source -> {
            assertThat(source.actions()).containsExactly("mutes", "reports");
            assertThat(source.weight()).isEqualTo(report.subtractedWeight());
        });
    }

    @Test
    void anObjectionCountsAndIsExplainedThoughItsAuthorIsDistrusted() throws IOException {
        double ofDee = index.rank().ranked().explain(key("dee")).weight();
        index.add(list("dee", Kinds.MUTE_LIST, "cy"), list("dee", 3, "cy"), list("bob", Kinds.MUTE_LIST, "dee"))
                .rank();

        assertThat(weight("dee")).isZero();
        TrustReport report = index.ranked().explain(key("cy"));
        assertThat(report.subtractedWeight()).isCloseTo(0.85 * ofDee, within(1e-12));
        assertThat(report.objections()).map(TrustReport.Source::weight).containsExactly(report.subtractedWeight());
        assertThat(report.support()).map(TrustReport.Source::pubkey).containsExactly(key("ann"));
    }

    @Test
    void aReportedStrangerRanksBelowAnUnknownOne() throws IOException {
        Event unknown = event("unknown", 1, 0, "{\"name\":\"zed\"}");
        Event reported = event("reported", 2, 0, "{\"name\":\"zed\"}");

        assertThat(index.add(unknown, reported).rank().find("zed")).containsExactly(reported, unknown);
        assertThat(index.add(report("ann", "reported")).rank().find("zed")).containsExactly(unknown, reported);
    }

    @Test
    void onlyTheLatestVoteCountsAndNotBesideAFollow() throws IOException {
        index.add(
                        vote("bob", 5, "x", 1),
                        vote("bob", 4, "x", -1),
                        vote("bob", 5, "y", 0),
                        vote("bob", 4, "y", 1),
                        vote("ann", 1, "cy", 1))
                .add(event("bob", 9, Kinds.LABEL, "", "L|other", "l|1|other", "p|" + key("z")))
                .rank();

        assertThat(weight("x")).isCloseTo(0.85 * weight("bob"), within(1e-12));
        assertThat(weight("cy")).isEqualTo(weight("dee"));
        assertThat(List.of(weight("y"), weight("z"))).containsOnly(0.0);
        assertThat(index.add(vote("bob", 6, "cy", -1))
                        .rank()
                        .ranked()
                        .explain(key("cy"))
                        .status())
                .isEqualTo(TrustReport.Status.DISTRUSTED);
    }

    @Test
    void whatIsDeletedBannedVanishedOrReplacedCountsForNothing() throws IOException {
        Event deleted = list("bob", 3, "x");
        Event banned = list("cy", 3, "y");
        index.add(deleted, banned, list("dee", 3, "z", "w"), list("w", 3, "v")).rank();
        assertThat(Stream.of("x", "y", "z", "v").map(this::weight)).allMatch(weight -> weight > 0);

        index.delete(deleted)
                .control(Register.BANNED_EVENTS.put(banned.id(), ""))
                .vanish(key("w"), 10)
                .add(event("dee", 2, 3, "", "p|" + key("w")))
                .rank();
        assertThat(Stream.of("x", "y", "z", "v").map(this::weight)).containsOnly(0.0);

        index.control(Register.BANNED_KEYS.put(key("ann"), "")).rank();
        assertThat(Stream.of("ann", "cy").map(this::keyRank)).containsOnly(Reputation.KeyRank.NONE);
    }

    @Test
    void aListThatIsBeingReplacedStillCounts() throws IOException {
        index.flush().add(event("seed", 2, 3, "", "p|" + key("ann")));
        IndexView view = index.index.acquire().orElseThrow();
        try (OffHeapPages pagePool = new OffHeapPages(folder.resolve("scratch"))) {
            Ranking ranking = new RankingBuilder(view.withoutBuffer(), ControlState.EMPTY, 0, () -> {}).run(pagePool);
            assertThat(ranking.trust.keyRank(KeyHashes.of(key("ann"))).followers())
                    .isEqualTo(1);
        } finally {
            UncheckedIo.release(view);
        }
    }

    @Test
    void theFirstRankingWaitsForAllThatWasReadAtTheStart() throws IOException {
        try (Ranker ranker = new Ranker(() -> ControlState.EMPTY, folder.resolve("scratch"), Clock.systemUTC())) {
            ranker.refresh(index.index);
            index.flush();
            ranker.refresh(index.index);
            assertThat(ranker.retain().trust.keyRank(KeyHashes.of(key("ann"))).followers())
                    .isEqualTo(1);
        }
    }

    @Test
    void aLeastTrustLeavesStrangersOutOfReadsButNotOutOfAnExport() throws IOException {
        Event known = event("cy", 1, 1, "weir");
        Event byStranger = event("x", 2, 1, "the weir");
        index.withSearchRules(new SearchRules(List.of(key("seed")), 1, List.of()))
                .add(known)
                .rank()
                .add(byStranger);

        assertThat(index.find("weir")).containsExactly(known);
        assertThat(index.count("weir sort:new")).isEqualTo(1);
        assertThat(Stream.of(known, byStranger).map(note -> index.passesLive("weir", note)))
                .containsExactly(true, false);
        assertThat(index.flush().find("weir include:spam")).containsExactly(known, byStranger);
        assertThat(index.find(byStranger.id())).containsExactly(byStranger);
        assertThat(index.query(Filter.ALL.withKinds(List.of(1)))).hasSize(2);
        try (Snapshot snapshot = index.snapshot()) {
            assertThat(snapshot.scan(Filter.ALL.withSearch("weir"), Visibility.EVERYTHING))
                    .toIterable()
                    .hasSize(2);
        }
    }

    @Test
    void aDomainMayHaveMoreKeysThanAreWorthLookingUp() throws IOException {
        for (int i = 0; i < 300; i++) {
            add(event("user " + i, 1, 0, "{\"nip05\":\"" + i + "@big.example\"}"), event("user " + i, 1, 1, "weir"));
        }
        index.add(event("x", 1, 1, "weir")).rank();

        assertThat(Stream.of("weir domain:big.example", "weir -domain:big.example")
                        .map(index::count))
                .containsExactly(300L, 1L);
    }

    private void add(Event... events) {
        UncheckedIo.get(() -> index.add(events));
    }

    private double weight(String name) {
        return index.ranked().explain(key(name)).weight();
    }

    private Reputation.KeyRank keyRank(String name) {
        return index.reputation(reputation -> reputation.of(key(name)));
    }

    private static Event report(String author, String about) {
        return event(author, 1, Kinds.REPORT, "", "p|" + key(about) + "|spam");
    }

    private static Event vote(String author, long createdAt, String about, int value) {
        return event(author, createdAt, Kinds.LABEL, "", "L|trust", "l|" + value + "|trust", "p|" + key(about));
    }
}
