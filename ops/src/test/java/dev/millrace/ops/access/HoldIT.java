package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.isShown;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.only;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HoldIT {
    private static final String HELD = "false restricted: held for approval";

    @BeforeEach
    void holdStrangersEvents() {
        GuardedRelay.reset();
        hold(Mode.MANAGED, 600, 10, 50, 2000);
    }

    @AfterEach
    void emptyTheQueue() {
        waiting().forEach(RELAY.node().moderation().approvalQueue()::drop);
    }

    @Test
    void aHeldEventIsOnNoReadPathUntilItIsAllowedAndCanThenBeReported() {
        Event note = Author.stranger().note("pelican");
        try (TestClient owner = RELAY.connect().as(OWNER)) {
            owner.subscribe("live", only(note));
            assertThat(List.of(publish(note), publish(note))).allMatch(ok -> ok.startsWith(HELD));

            assertThat(RELAY.heldIds(only(note))).isEmpty();
            assertThat(owner.liveSoFar("live")).isEmpty();
            assertThat(waiting()).containsExactly(note.id());
            assertThat(EventJson.parse(
                            manage("listeventsneedingmoderation").at("/0/event").toString()))
                    .isEqualTo(note);
            assertThat(manage("traceevent", note.id()).path("state").asText()).isEqualTo("held");

            manage("allowevent", note.id());
            assertThat(owner.liveSoFar("live")).containsExactly(note);
            assertThat(waiting()).isEmpty();
        }
        stored(OWNER.event(Author.now(), Kinds.REPORT, "", "e|" + note.id() + "|spam"));
        assertThat(manage("listeventsneedingmoderation").findValuesAsText("id")).contains(note.id());
    }

    @Test
    void banningAnEventOrItsAuthorDropsIt() {
        Author spammer = Author.stranger();
        Event one = Author.stranger().note("one");
        List.of(one, spammer.note("two"), spammer.note("three")).forEach(GuardedRelay::publish);

        manage("banevent", one.id());
        assertThat(waiting()).hasSize(2);
        manage("banpubkey", spammer.pubkey());
        assertThat(waiting()).isEmpty();
        assertThat(publish(one)).startsWith("false blocked:");
    }

    @Test
    void anEventWithAnyOtherFaultIsNotHeld() {
        policy("[all]\ndeny_content = ['airdrop']");
        Author stranger = Author.stranger();
        Event note = stranger.note("fine");
        Event forged = new Event(
                note.id(),
                note.pubkey(),
                note.createdAt(),
                1,
                note.tags(),
                note.content(),
                stranger.note("other").sig());

        assertThat(Stream.of(
                                stranger.note("an airdrop"),
                                forged,
                                stranger.note("late", "expiration|1"),
                                stranger.note("protected", "-"),
                                stranger.event(Author.now(), 20_001, "ephemeral"),
                                stranger.event(Author.now(), Kinds.DIRECT_MESSAGE, "private", "p|" + OWNER.pubkey()),
                                at(Level.READ).note("known, and only a reader"),
                                at(Level.BANNED).note("banned"))
                        .map(GuardedRelay::publish))
                .allMatch(ok -> ok.startsWith("false") && !ok.startsWith(HELD));
        Verdict imported = RELAY.node()
                .intake()
                .submit(new Request.Publish(Unverified.of(note), Source.IMPORT))
                .join();
        assertThat(imported.outcome()).isEqualTo(Outcome.RESTRICTED);
        assertThat(waiting()).isEmpty();
    }

    @Test
    void waitingDoesNotMakeAnEventTooOldNorCostItItsSendersProof() {
        policy("[all]\nmax_age = '1m'");
        Author author = Author.stranger();
        Event note = author.event(Author.now() - 30, 1, "mine", "-");
        try (TestClient client = RELAY.connect().as(author)) {
            assertThat(client.publish(note).message()).contains("held for approval");
        }
        policy("[all]\nmax_age = '10s'");

        manage("allowevent", note.id());
        assertThat(isShown(note)).isTrue();
    }

    @Test
    void anOlderVersionThatIsAllowedLaterIsDroppedWithTheReason() {
        Author author = Author.stranger();
        Event old = author.event(100, 0, "{}");
        Event newer = author.event(200, 0, "{}");
        List.of(old, newer).forEach(GuardedRelay::publish);

        manage("allowevent", newer.id());
        assertThat(manageAs(OWNER, "allowevent", old.id()).json().path("error").asText())
                .contains("dropped", "newer version");
        assertThat(waiting()).isEmpty();
    }

    @Test
    void itsAuthorCanDeleteItForGoodAndNobodyElseCan() {
        Author author = Author.stranger();
        Event note = author.note("regret");
        Event article = author.event(100, Kinds.ARTICLE, "draft", "d|post");
        Event last = author.event(100, 1, "farewell");
        List.of(note, article, last).forEach(GuardedRelay::publish);
        Event deletion = author.event(Author.now(), 5, "", "e|" + note.id(), "a|30023:" + author.pubkey() + ":post");

        publish(Author.stranger().event(Author.now(), 5, "", "e|" + note.id()));
        publish(new Event(deletion.id(), deletion.pubkey(), deletion.createdAt(), 5, deletion.tags(), "", note.sig()));
        assertThat(waiting()).hasSize(3);
        assertThat(publish(deletion)).endsWith("dropped all the same)");
        assertThat(waiting()).containsExactly(last.id());
        assertThat(publish(note)).startsWith("false blocked:");
        publish(author.event(Author.now(), Kinds.VANISH, "", "relay|ALL_RELAYS"));
        assertThat(waiting()).isEmpty();
    }

    @Test
    void anEventThatIsStoredByAnotherWayLeavesTheQueue() {
        Author author = Author.stranger();
        Event note = author.note("early");
        publish(note);
        manage("allowpubkey", author.pubkey());

        stored(note);
        assertThat(waiting()).isEmpty();
    }

    @Test
    void theQueueIsBoundedForAKeyAnAddressAndInAll() {
        hold(Mode.MANAGED, 600, 2, 3, 4);
        Author eager = Author.stranger();

        assertThat(List.of(
                        post("2001:db8:1::1", eager.note("1")),
                        post("2001:db8:1::2", eager.note("2")),
                        post("2001:db8:1::3", anyNote())))
                .allMatch(outcome -> outcome.startsWith("403 restricted: held"));
        assertThat(post("192.0.2.1", eager.note("3")))
                .startsWith("403 restricted:")
                .contains("this key's");
        assertThat(post("2001:db8:1::4", anyNote())).contains("from your address");
        assertThat(post("192.0.2.1", Author.stranger().note("x".repeat(70_000))))
                .contains("cannot wait");
        assertThat(post("192.0.2.1", anyNote())).contains("held for approval");
        assertThat(post("192.0.2.2", anyNote())).contains("is full");
        assertThat(waiting()).hasSize(4);
    }

    @Test
    void aHeldEventExpires() {
        hold(Mode.MANAGED, 1, 10, 50, 2000);
        Event note = anyNote();
        assertThat(publish(note)).startsWith(HELD);

        eventually(() -> waiting().isEmpty());
        manage("allowevent", note.id());
        assertThat(isShown(note)).isFalse();
    }

    @Test
    void aBanThatIsLiftedAtOnceStillDropsWhatWaited() {
        Event note = anyNote();
        publish(note);

        manage("banpubkey", note.pubkey());
        manage("unbanpubkey", note.pubkey());

        assertThat(waiting()).isEmpty();
    }

    @Test
    void whatCouldNoLongerBePublishedLeavesTheQueue() {
        Event expiring = Author.stranger().note("soon gone", "expiration|" + (Author.now() + 3));
        Event old = Author.stranger().event(Author.now() - 100, 4242, "old");
        List.of(expiring, old).forEach(GuardedRelay::publish);
        assertThat(manage("getheldevent", old.id()).at("/event/content").asText())
                .isEqualTo("old");

        policy("[kind.4242]\nkeep_for = '1m'");

        eventually(() -> waiting().isEmpty());
        assertThat(manageAs(OWNER, "getheldevent", old.id())
                        .json()
                        .path("error")
                        .asText())
                .contains("no longer");
    }

    @Test
    void heldEventsUseUpNoGroupsRate() {
        policy("[kind.11]\nper_group = '2/1h'");

        assertThat(Stream.generate(() -> publish(Author.stranger().event(Author.now(), 11, "hi", "h|held")))
                        .limit(3))
                .allMatch(ok -> ok.startsWith(HELD));
        stored(OWNER.event(Author.now(), 11, "still possible", "h|held"));
    }

    @Test
    void whereThereIsAQuotaWhatGoesBeyondItIsHeld() {
        hold(Mode.CURATING, 600, 1, 50, 2000);
        Author author = Author.stranger();
        Event second = author.note("2");

        stored(author.note("1"));
        assertThat(publish(second)).startsWith(HELD);
        assertThat(publish(author.note("3"))).startsWith("false rate-limited:");
        manage("allowevent", second.id());
        assertThat(isShown(second)).isTrue();
    }

    private static void hold(Mode mode, int seconds, int perKey, int perAddress, int inAll) {
        rules(
                mode,
                1,
                new StrangerRules(
                        40, Optional.empty(), new StrangerRules.Hold(true, seconds, perKey, perAddress, inAll)));
    }

    private static Event anyNote() {
        return Author.stranger().note("hello");
    }

    private static String post(String address, Event event) {
        return WEB.send("POST", "/api/events", EventJson.write(event), "X-Forwarded-For", address)
                .outcome();
    }

    private static List<String> waiting() {
        return manage("listeventsneedingmoderation")
                .valueStream()
                .filter(entry -> entry.has("event"))
                .map(entry -> entry.path("id").asText())
                .toList();
    }
}
