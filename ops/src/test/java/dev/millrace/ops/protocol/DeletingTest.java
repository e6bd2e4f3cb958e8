package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeletingTest extends OnSharedRelay {

    @Test
    void anOlderVersionIsRefusedAndTheNewerStays() {
        Event newer = alice.event(20, 0, "{}");
        client.store(alice.event(5, 0, "{}"), newer);

        assertOk(client.publish(alice.event(10, 0, "{}")), false, "duplicate: ");
        assertThat(client.query(byAlice)).containsExactly(newer);
    }

    @Test
    void ofTwoVersionsWithOneTimeTheLowestIdStaysInEitherOrder() {
        for (int kind : List.of(10_000, 10_001)) {
            List<Event> byId = Stream.of("a", "b")
                    .map(text -> alice.event(1, kind, text))
                    .sorted(Comparator.comparing(Event::id))
                    .toList();
            client.publish(byId.get(kind % 2));
            client.publish(byId.get(1 - kind % 2));

            assertThat(client.query(byAlice.withKinds(Set.of(kind)))).containsExactly(byId.get(0));
        }
    }

    @Test
    void aMissingIdentifierIsAnEmptyOne() {
        Event named = alice.event(2, 30_000, "", "d|");
        client.store(alice.event(1, 30_000, ""), named);

        assertThat(client.query(byAlice)).containsExactly(named);
    }

    @Test
    void aDeletionThatComesFirstBlocksItsTarget() {
        Event note = alice.note("oops");
        Event deletion = alice.event(1, 5, "", "e|" + note.id());
        client.store(deletion);

        assertOk(client.publish(note), false, "blocked: ");
        assertThat(client.query(byAlice)).containsExactly(deletion);
    }

    @Test
    void aDeletionBySomeoneElseOrOfADeletionDeletesNothing() {
        Event article = alice.event(1, 30_023, "", "d|x");
        Event early = alice.event(2, 5, "early");
        Event late = alice.event(3, 62, "", "relay|wss://elsewhere.example");
        Event undo = alice.event(4, 5, "", "e|" + early.id(), "e|" + late.id());

        client.store(
                article,
                early,
                undo,
                late,
                bob.event(9, 5, "", "e|" + article.id(), "a|30023:" + alice.pubkey() + ":x"));

        assertThat(client.query(byAlice)).containsExactly(undo, late, early, article);
    }

    @Test
    void anAddressIsDeletedUpToTheRequestsTimeAndNoOtherWithIt() {
        Event neighbour = alice.event(1, 30_023, "", "d|a");
        client.store(
                neighbour,
                alice.event(1, 30_023, "", "d|a:b:c"),
                alice.event(10, 5, "", "a|30023:" + alice.pubkey() + ":a:b:c"));
        Filter articles = byAlice.withKinds(Set.of(30_023));
        assertThat(client.query(articles)).containsExactly(neighbour);

        assertOk(client.publish(alice.event(9, 30_023, "", "d|a:b:c")), false, "blocked: ");
        assertOk(client.publish(alice.event(10, 30_023, "", "d|a:b:c")), false, "blocked: ");
        Event later = alice.event(11, 30_023, "", "d|a:b:c");
        client.store(later);
        assertThat(client.query(articles)).containsExactly(later, neighbour);
    }

    @Test
    void anAddressRemembersItsNewestVersionAfterThatIsDeleted() {
        Event newest = alice.event(20, 0, "{}");
        client.store(newest, alice.event(30, 5, "", "e|" + newest.id()));

        assertOk(client.publish(alice.event(10, 0, "{}")), false, "duplicate: ");
        assertOk(client.publish(newest), false, "blocked: ");
    }

    @Test
    void deletedAndExpiredEventsAreOnNoReadPathAlsoAfterAReindex() {
        Event deleted = alice.note("aardvark one");
        Event kept = alice.note("aardvark two");
        client.store(deleted, kept);
        reindex();
        client.store(alice.event(1, 5, "", "e|" + deleted.id()));
        client.publish(alice.note("aardvark three", "expiration|" + (Author.now() + 2)));
        Filter notes = byAlice.withKinds(Set.of(1));
        assertThat(client.query(notes)).doesNotContain(deleted);
        await().atMost(TestRelay.TIMEOUT).until(() -> client.query(notes).size() == 1);

        for (int round = 0; round < 2; round++) {
            assertThat(client.query(notes.withSearch("aardvark"))).containsExactly(kept);
            assertThat(client.count(notes).path("count").asInt()).isEqualTo(1);
            assertThat(relay.heldIds(notes)).containsExactly(kept.id());
            reindex();
        }
        assertOk(client.publish(alice.note("late", "expiration|1")), false, "invalid: ");
    }

    @Test
    void aDeletionHoldsThoughItHasExpired() {
        Event note = alice.note("oops");

        assertOk(client.publish(alice.event(1, 5, "", "e|" + note.id(), "expiration|2")), false, "invalid: ");
        assertOk(client.publish(note), false, "blocked: ");
    }

    @Test
    void aGiftWrapIsDeletedByItsRecipientInEitherOrderAndByNobodyElse() {
        Event before = bob.event(1, 1059, "a", "p|" + alice.pubkey());
        Event after = bob.event(2, 1059, "b", "p|" + alice.pubkey());
        Event kept = bob.event(3, 1059, "c", "p|" + alice.pubkey());
        Filter wraps = Filter.ALL.withAuthors(Set.of(bob.pubkey()));
        client.as(alice).store(before, kept);
        client.subscribe("live", wraps);

        client.store(
                alice.event(1, 5, "", "e|" + before.id(), "e|" + after.id()),
                Author.stranger().event(1, 5, "", "e|" + kept.id()));

        assertOk(client.publish(after), false, "blocked: ");
        assertOk(client.publish(before), false, "blocked: ");
        assertThat(client.query(wraps)).containsExactly(kept);
        assertThat(client.liveSoFar("live")).isEmpty();
        await().atMost(TestRelay.TIMEOUT)
                .until(() -> client.publish(after).message().equals("blocked: this event was deleted"));
        reindex();
        assertThat(relay.heldIds(wraps)).containsExactly(kept.id());
    }

    @ParameterizedTest
    @ValueSource(strings = {"ALL_RELAYS", "wss://RELAY.example/"})
    void vanishingErasesAllUpToItsTimeForGood(String relayTag) {
        Event note = alice.event(10, 1, "");
        Event wrap = bob.event(10, 1059, "", "p|" + alice.pubkey());
        Event laterNote = alice.event(11, 1, "");
        Event laterWrap = bob.event(11, 1059, "", "p|" + alice.pubkey());
        Event vanish = alice.event(10, 62, "", "relay|" + relayTag);
        client.store(note, wrap, laterNote, alice.event(9, 0, "{}"), alice.event(9, 5, ""));

        client.store(vanish);
        client.store(laterWrap);

        assertThat(client.as(alice).query(byAlice, Filter.ALL.withTag("p", Set.of(alice.pubkey()))))
                .containsExactlyInAnyOrder(vanish, laterNote, laterWrap);
        for (Event old : List.of(note, wrap, alice.event(3, 7, ""), bob.event(3, 1059, "", "p|" + alice.pubkey()))) {
            assertOk(client.publish(old), false, "blocked: ");
        }
    }
}
