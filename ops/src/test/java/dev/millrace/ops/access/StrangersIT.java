package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.information;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.access.TimedMembership;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Admission by trust, the policy's rates, waves of one text, and memberships for a time. */
class StrangersIT {
    @BeforeEach
    void open() {
        GuardedRelay.reset();
    }

    @Test
    void aFriendOfAFriendWritesFreelyUntilTheFriendIsBannedAndKeysThatOnlyFollowEachOtherNever() throws Exception {
        Author admin = at(Level.ADMIN);
        Author friend = Author.stranger();
        Author theirs = Author.stranger();
        Author one = Author.stranger();
        Author other = Author.stranger();
        List.of(follows(one, other), follows(other, one), follows(friend, theirs), follows(admin, friend))
                .forEach(GuardedRelay::stored);
        rules(Mode.TRUST, 2, StrangerRules.DEFAULTS);
        eventually(() -> rank(theirs) >= StrangerRules.DEFAULTS.minTrust());

        assertThat(accepted(5, n -> theirs.note("note " + n))).isEqualTo(5);
        assertThat(accepted(5, n -> one.note("note " + n)))
                .as("beside its follow list")
                .isEqualTo(1);
        assertThat(information().at("/limitation/restricted_writes").asBoolean())
                .isTrue();

        manage("banpubkey", friend.pubkey());
        eventually(() -> rank(theirs) == 0);
        assertThat(publish(theirs.note("later"))).startsWith("false rate-limited:");
        RELAY.node().store().rebuild(percent -> {});
        assertThat(RELAY.heldIds(Filter.ALL.withAuthors(List.of(theirs.pubkey()))))
                .as("a replay judges nothing")
                .hasSize(5);
    }

    @Test
    void aKindHasARateForEachKeyWhichOnlyNewGenuineEventsFromClientsUse() {
        policy("[kind.7]\nper_key = '2/1h'");
        Author author = at(Level.WRITE);
        Event first = stored(author.event(Author.now(), 7, "+"));
        publish(first);
        Event real = author.event(Author.now(), 7, "forged");
        publish(new Event(real.id(), real.pubkey(), real.createdAt(), 7, real.tags(), real.content(), first.sig()));

        assertThat(accepted(3, n -> author.event(Author.now(), 7, "" + n))).isEqualTo(1);
        assertThat(publish(real))
                .startsWith(
                        "false rate-limited: a key's events of kind 7 are limited to 2 in 3600 seconds; try again in");
        assertThat(accepted(3, n -> author.note("another kind " + n))).isEqualTo(3);
        stored(Author.stranger().event(Author.now(), 7, "+"));
        assertThat(RELAY.node()
                        .intake()
                        .submit(new Request.Publish(Unverified.of(real), Source.IMPORT))
                        .join())
                .isEqualTo(Verdict.STORED);
    }

    @Test
    void aRateEndsWithItsSpanAndNeverStopsADeletion() {
        policy("[all]\nper_key = '1/1h'");
        Author author = Author.stranger();
        Event note = stored(author.note("first"));
        stored(author.event(Author.now(), 5, "", "e|" + note.id()));
        assertThat(publish(author.note("second"))).startsWith("false rate-limited:");

        policy("[all]\nper_key = '1/1s'");
        stored(author.note("third"));
        eventually(() -> publish(author.note("fourth")).equals("true"));
    }

    @Test
    void aGroupsRateIsSharedByItsWriters() {
        policy("[kind.9]\nper_group = '3/1h'");

        assertThat(accepted(5, n -> Author.stranger().event(Author.now(), 9, "hi", "h|busy")))
                .isEqualTo(3);
        stored(Author.stranger().event(Author.now(), 9, "hi", "h|quiet"));
    }

    @Test
    void aWaveOfOneTextFromUnknownKeysIsSlowedHoweverItIsDecorated() {
        String text = "Claim your free tokens today at the one and only address";
        rules(Mode.OPEN, 50, new StrangerRules(40, Optional.of(new Rate(3, 600)), StrangerRules.DEFAULTS.hold()));

        assertThat(accepted(
                        8,
                        n -> Author.stranger()
                                .note((n % 2 == 0 ? text : text.toUpperCase(Locale.ROOT)) + " " + n + "🎉".repeat(n)
                                        + " nostr:"
                                        + Nip19.npub(Author.stranger().pubkey()))))
                .isEqualTo(3);
        stored(at(Level.WRITE).note(text));
        for (String greeting : List.of("gm", "Good morning, everyone!", "おはようございます")) {
            assertThat(accepted(5, n -> Author.stranger().note(greeting))).isEqualTo(5);
        }
        assertThat(accepted(5, n -> Author.stranger().event(Author.now(), Kinds.REPOST, text)))
                .isEqualTo(5);
    }

    @Test
    void aMembershipEndsByItselfAndLeavesTheReadLevel() {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author payer = at(Level.READ);
        Author service = Author.stranger();
        manage("grantadmin", service.pubkey(), List.of("allowuntil"));
        long end = Author.now() + 3600;

        assertThat(manageAs(service, "allowuntil", payer.pubkey(), end, "paid")
                        .json()
                        .path("result")
                        .asBoolean())
                .isTrue();
        stored(payer.note("paid for"));
        assertThat(manage("listallowedpubkeys").toString())
                .contains(payer.pubkey() + "\",\"reason\":\"paid\",\"until\":" + end);

        manage("allowuntil", payer.pubkey(), "1s");
        eventually(() -> level(payer) == Level.READ);
        assertThat(publish(payer.note("too late"))).startsWith("false restricted:");
        assertThat(manage("listaudit", 3).toString()).contains("endmembership");
    }

    @Test
    void theLastWordOnAMembershipHolds() {
        Author key = Author.stranger();
        manage("allowuntil", key.pubkey(), "2099-01-31");
        manage("allowuntil", key.pubkey(), "2099-01-31T00:00:00Z");
        assertThat(level(key)).isEqualTo(Level.WRITE);
        manage("unallowpubkey", key.pubkey());
        assertThat(level(key)).isEqualTo(Level.NONE);

        manage("allowuntil", key.pubkey(), "30d");
        manage("allowpubkey", key.pubkey());
        assertThat(level(key)).isEqualTo(Level.WRITE);
        assertThat(TimedMembership.all(RELAY.node().control().state().permissions()))
                .noneMatch(timed -> timed.key().equals(key.pubkey()));

        manage("banpubkey", key.pubkey());
        assertThat(manageAs(OWNER, "allowuntil", key.pubkey(), "30d")
                        .json()
                        .path("error")
                        .asText())
                .startsWith("blocked:");
    }

    @ParameterizedTest
    @ValueSource(strings = {"3600", "4102444800000", "tomorrow", "2030-02-30", "-5", "0s", ""})
    void aTimeThatCannotBeMeantIsRefused(String time) {
        Author key = Author.stranger();

        assertThat(manageAs(OWNER, "allowuntil", key.pubkey(), time)
                        .json()
                        .path("error")
                        .asText())
                .startsWith("invalid:");
        assertThat(level(key)).isEqualTo(Level.NONE);
    }

    private static long accepted(int count, IntFunction<Event> event) {
        return IntStream.range(0, count)
                .mapToObj(event)
                .map(GuardedRelay::publish)
                .filter("true"::equals)
                .count();
    }

    private static Event follows(Author author, Author followed) {
        return author.event(Author.now(), Kinds.FOLLOWS, "", "p|" + followed.pubkey());
    }

    private static int rank(Author author) {
        return RELAY.node().store().ranked().seededRank(author.pubkey()).orElse(-1);
    }

    private static Level level(Author author) {
        return RELAY.node().control().state().permissions().level(author.pubkey());
    }
}
