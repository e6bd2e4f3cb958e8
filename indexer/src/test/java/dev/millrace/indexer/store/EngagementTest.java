package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EngagementTest {
    private static final long NOW = Author.now();
    private static final long DAY = 86_400;
    private static final Author SEED = Author.named("seed");
    private static final Author WRITER = Author.named("writer");
    private static final Author STRANGER = Author.named("stranger");

    /** Each has this weight, and so does the writer. */
    private static final double WEIGHT = 0.85 / 5;

    private static final List<Author> FANS =
            Stream.of("a", "b", "c", "d").map(Author::named).toList();

    private TestIndex index;

    @BeforeEach
    void open(@TempDir Path folder) throws IOException {
        String[] follows = Stream.concat(FANS.stream(), Stream.of(WRITER))
                .map(author -> "p|" + author.pubkey())
                .toArray(String[]::new);
        index = new TestIndex(folder).seededBy(SEED.pubkey()).add(SEED.event(1, 3, "", follows));
    }

    @AfterEach
    void close() throws IOException {
        index.close();
    }

    @Test
    void eachKeyButTheAuthorCountsOnceHoweverItResponds() throws IOException {
        Event note = WRITER.note("weir");
        String e = "e|" + note.id();
        index.add(
                        note,
                        like(0, note),
                        fan(0).event(NOW, 7, "🤙", e),
                        fan(0).note("yes", e),
                        fan(1).event(NOW, 6, "", e))
                .add(
                        fan(2).note("look", "q|" + note.id()),
                        zap(fan(3), note, 21),
                        WRITER.event(NOW, 7, "+", e),
                        zap(WRITER, note, 5),
                        STRANGER.event(NOW, 7, "+", e))
                .rank();

        assertThat(top(note)).isCloseTo(4 * WEIGHT, within(1e-6));
        assertThat(engagement(note)).isEqualTo(new Reputation.Engagement(99, 1, 1, 1, 3, 2, 26));
    }

    @Test
    void aReactionIsToItsLastEventAndAReplyToItsThread() throws IOException {
        Event root = WRITER.note("weir");
        Event reply = fan(0).note("sluice", "e|" + root.id() + "||root");
        index.add(
                        root,
                        reply,
                        fan(1).event(NOW, 7, "+", "e|" + root.id(), "e|" + reply.id()),
                        fan(2).event(NOW, 1111, "so", "E|" + root.id(), "e|" + reply.id()))
                .rank();

        assertThat(List.of(top(root), top(reply)))
                .allSatisfy(sum -> assertThat(sum).isCloseTo(2 * WEIGHT, within(1e-6)));
        assertThat(engagement(root).reactions()).isZero();
        assertThat(engagement(root).replies()).isEqualTo(2);
    }

    @Test
    void anAddressKeepsItsResponsesThroughAnEdit() throws IOException {
        Event draft = WRITER.event(NOW - 9, 30_023, "weir", "d|x");
        Event edited = WRITER.event(NOW, 30_023, "weirs", "d|x");
        String a = "a|" + draft.address().orElseThrow();
        index.add(draft, fan(0).event(NOW, 7, "+", "e|" + draft.id(), a), WRITER.event(NOW, 7, "+", a))
                .flush()
                .add(edited, fan(0).event(NOW, 6, "", "e|" + edited.id()), fan(1).event(NOW, 1111, "so", a))
                .rank();

        assertThat(top(edited)).isCloseTo(2 * WEIGHT, within(1e-6));
        assertThat(engagement(edited))
                .extracting("reactions", "reposts", "replies")
                .containsExactly(2L, 1L, 1L);
    }

    @Test
    void aZapIsItsRequestsSignersAndCannotBeForgedOrRepeated() throws IOException {
        Event note = WRITER.note("weir");
        Event other = WRITER.note("sluice");
        Event request = fan(0).event(NOW, 9734, "", "e|" + note.id());
        Event forged = new Event(request.id(), fan(1).pubkey(), NOW, 9734, request.tags(), "", request.sig());
        index.add(
                        note,
                        other,
                        receipt(request, note, "lnbc10u1x"),
                        receipt(request, note, "lnbc90m1x"),
                        receipt(forged, note, "lnbc1m1x"))
                .add(
                        receipt(fan(2).event(NOW, 9734, "", "e|" + note.id()), other, "lnbc1m1x"),
                        fan(3).event(NOW, 9735, "", "e|" + note.id(), "P|" + fan(3).pubkey()))
                .rank();

        assertThat(top(note)).isCloseTo(WEIGHT, within(1e-6));
        index.add(receipt(fan(1).event(NOW, 9734, "", "e|" + other.id(), "amount|1000000000"), other, "lnbc10n1x"))
                .rank();
        assertThat(top(other)).isZero();
        assertThat(engagement(note)).extracting("zaps", "sats").containsExactly(1L, 1000L);
        assertThat(index.search("weir sort:zaps", 1, "").results().get(0).score())
                .isCloseTo((float) (1000 * WEIGHT), within(0.01f));
    }

    @Test
    void deletedBannedExpiredAndPrivateResponsesCountForNothing() throws IOException {
        Event note = WRITER.note("weir");
        Event deleted = like(0, note);
        index.add(note, deleted, like(1, note), zap(fan(1), note, 21), fan(2).event(NOW, 4, "secret", "e|" + note.id()))
                .add(fan(3).event(NOW - 9, 7, "+", "e|" + note.id(), "expiration|" + (NOW - 1)))
                .rank();
        assertThat(top(note)).isCloseTo(2 * WEIGHT, within(1e-6));

        index.delete(deleted).control(Register.BANNED_KEYS.put(fan(1).pubkey(), ""));
        assertThat(engagement(note))
                .extracting("reactions", "zaps")
                .as("at once")
                .containsExactly(0L, 0L);
        index.rank();
        assertThat(top(note)).isZero();
    }

    @Test
    void eachSortHasItsOwnWinnerAndTheSameSet() throws IOException {
        Event classic = WRITER.event(NOW - 30 * DAY, 1, "weir classic");
        Event warm = WRITER.event(NOW - DAY / 4, 1, "weir warm");
        Event fresh = WRITER.event(NOW - 60, 1, "weir fresh");
        Event disputed = WRITER.event(NOW - 8 * DAY, 1, "weir disputed");
        Event paid = WRITER.event(NOW - 9 * DAY, 1, "weir paid");
        Event unseen = WRITER.event(NOW, 1, "weir unseen");
        index.add(
                        classic,
                        warm,
                        fresh,
                        disputed,
                        paid,
                        unseen,
                        like(0, classic),
                        like(1, classic),
                        like(2, classic),
                        like(3, classic))
                .add(
                        like(0, warm),
                        like(1, warm),
                        like(2, warm),
                        like(0, fresh),
                        like(0, disputed),
                        like(1, disputed),
                        fan(2).event(NOW, 7, "-", "e|" + disputed.id()))
                .add(
                        zap(fan(0), paid, 5000),
                        zap(fan(0), classic, 21),
                        zap(fan(1), classic, 21),
                        zap(STRANGER, unseen, 900_000))
                .rank();

        Map.of(
                        "top",
                        classic,
                        "hot",
                        warm,
                        "trending",
                        warm,
                        "rising",
                        fresh,
                        "controversial",
                        disputed,
                        "zaps",
                        paid,
                        "recent",
                        unseen)
                .forEach((sort, winner) -> Stream.of("weir", "kind:1")
                        .forEach(rest -> assertThat(index.find(rest + " sort:" + sort))
                                .as(sort)
                                .hasSize(6)
                                .startsWith(winner)));
        assertThat(index.find("weir sort:top")).containsExactly(classic, warm, disputed, fresh, paid, unseen);
    }

    @Test
    void trendsCountEachAuthorOnceAtTheirWeightAndDropWhatIsHiddenAtOnce() throws IOException {
        Event liked = WRITER.note("weir");
        Event selfLiked = SEED.note("sluice");
        Event tagged = fan(2).note("", "t|eels");
        IntStream.range(0, 9)
                .forEach(i -> UncheckedIo.get(() -> index.add(
                        fan(0).note("" + i, "t|loud"),
                        Author.stranger().note("", "t|spam", "p|" + STRANGER.pubkey()))));
        index.add(
                        liked,
                        selfLiked,
                        tagged,
                        fan(0).note("", "t|Flour"),
                        fan(1).note("", "t|flour"),
                        fan(1).event(NOW - 2 * DAY, 1, "", "t|stale"))
                .add(
                        like(0, liked),
                        like(1, liked),
                        SEED.event(NOW, 7, "+", "e|" + selfLiked.id()),
                        fan(3).event(NOW, 4, "", "t|secret", "p|" + SEED.pubkey()))
                .rank();

        Reputation.Trends trends = index.reputation(Reputation::trends);
        assertThat(trends.hashtags()).map(Reputation.Trend::subject).containsExactly("flour", "eels", "loud");
        assertThat(trends.hashtags().get(2))
                .isEqualTo(new Reputation.Trend("loud", trends.hashtags().get(1).weight(), 1, 9));
        assertThat(trends.notes()).map(Reputation.Trend::subject).containsExactly(liked.id());
        assertThat(trends.people()).map(Reputation.Trend::subject).containsExactly(WRITER.pubkey());

        trends = index.delete(tagged)
                .control(Register.BANNED_KEYS.put(WRITER.pubkey(), ""))
                .reputation(Reputation::trends);
        assertThat(Stream.of(trends.hashtags(), trends.notes(), trends.people()).flatMap(List::stream))
                .map(Reputation.Trend::subject)
                .containsExactly("flour", "loud");
    }

    private double top(Event event) {
        return index.search(event.id() + " sort:top", 1, "").results().get(0).score();
    }

    private Reputation.Engagement engagement(Event event) {
        return index.reputation(reputation -> reputation.of(event));
    }

    private static Author fan(int number) {
        return FANS.get(number);
    }

    private static Event like(int fan, Event event) {
        return fan(fan).event(NOW, 7, "+", "e|" + event.id(), "p|" + event.pubkey());
    }

    private static Event zap(Author sender, Event event, long sats) {
        return receipt(sender.event(NOW, 9734, "", "e|" + event.id(), "amount|" + 1000 * sats), event, "");
    }

    private static Event receipt(Event request, Event zapped, String invoice) {
        return Author.named("wallet")
                .event(
                        NOW,
                        9735,
                        "",
                        "e|" + zapped.id(),
                        "bolt11|" + invoice,
                        "description|" + EventJson.toText(request));
    }
}
